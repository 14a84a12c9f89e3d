function mpc = two
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0 1 1 1 1; 2 1 9 2 0 0 1 1 -1 1 1 1 1];
mpc.gen = [1, 9, 0, Inf, -Inf, 1, 100, 1, 9, 0];
mpc.branch = [
	1 2 0 1/2 0 0 ... rates
	0 0 0 0 1 % status
];
%{
%}
mpc.branch(end+1, :) = mpc.branch(1, :);
mpc.branch = [mpc.branch; 2 1 0 .1 0 0 0 0 0 0 1];
mpc.branch(2, :) = [];
mpc.dcline = [1 2 1];
end
