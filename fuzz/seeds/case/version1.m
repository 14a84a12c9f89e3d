function [baseMVA, bus, gen, branch] = one
baseMVA = 1; bus = [1:2; 3 1; ones(11, 2)]'; gen = []; branch = zeros(0, 11);
