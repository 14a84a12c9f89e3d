define_constants; [m, n] = size(ones(2, 3)); k = find(ismember(1:n, [2 PD]), 1);
x = repmat(max(sum([m n; 1 2], 2)), 2) .^ -2; y = vertcat(x, [sqrt(2) -pi]);
if any(~x(:)) || m == 2, z = 1; elseif k, z = 2; else z += 3; end
