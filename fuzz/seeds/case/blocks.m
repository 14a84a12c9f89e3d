function mpc = c(a)
if nargin < 1, a = 2; end
mpc.baseMVA = 100; mpc.bus = [1 3 0 0 0 0 1 1 0; 2 1 5 0 0 0 f(1) NaN 0]; mpc.gen = []; mpc.branch = [1 2 0 1 0 0 0 0 0 0 1];
for k = 1:2, mpc.bus(k, 3) = a * sind(k); if g(k), continue; end, end
mpc.branch(:, 6) = h(mpc); mpc.names = {'O'Hara'; 'b'};
try, x = @(y) y; catch e, disp hello, end
switch a, case 1, z = 1; otherwise, z = 2; end
function y = g(k)
