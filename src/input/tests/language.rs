//! Expressions and statements mean what they do in MATLAB, or are refused by name.

use super::{assert_refused, edited, foot, x_of};

/// Each script must leave in `x` the rows written beside it, parted by `;`.
#[track_caller]
fn check(examples: &[(&str, &str)]) {
    for (script, rows) in examples {
        let row = |row: &str| row.split_whitespace().map(|x| x.parse().unwrap()).collect();
        let expected: Vec<Vec<f64>> = rows.split_terminator(';').map(row).collect();
        assert_eq!(x_of(script), expected, "{script}");
    }
}

#[test]
fn spaces_part_cells_only_where_matlab_does() {
    check(&[
        ("x = [1 -2]", "1 -2"),
        ("x = [1 - 2]", "-1"),
        ("x = [1-2]", "-1"),
        ("x = [1- 2]", "-1"),
        ("x = [1 +2 + 3]", "1 5"),
        ("x = [1 -2*3 -.5]", "1 -6 -0.5"),
        ("x = [1 , - 2]", "1 -2"),
        ("x = [(1 -2) 3]", "-1 3"),
        ("x = [6 /2 6/ 2 6 ./ 2 6./2]", "3 3 3 3"),
        ("a = [7 8]; x = [a (2)]", "7 8 2"),
        ("a = [7 8]; x = [a(2) -a(1)]", "8 -7"),
        ("a = [7 8]; x = a (2)", "8"),
        ("a = [7 8]; x = [a' a']", "7 7; 8 8"),
        ("x = [1 ~0 1 ~= 1]", "1 1 0"),
        ("x = [1:3 5 : 6]", "1 2 3 5 6"),
        ("x = [1, 2,\n3, 4,;;\n\n]", "1 2; 3 4"),
        ("x = [1. .5 1e2 1D2 2.5E-1 +3]", "1 0.5 100 100 0.25 3"),
    ]);
}

#[test]
fn operators_have_matlabs_precedence() {
    check(&[
        ("x = [-2^2, 2^-1, 2^3^2, 2^-1^2]", "-4 0.5 64 0.25"),
        ("x = [1+2*3, 8/4/2, 5-2-1, 2*-3^2]", "7 1 2 -18"),
        ("x = 1:2+2", "1 2 3 4"),
        ("x = 1:3 == 2", "0 1 0"),
        ("x = [1 | 0 & 0, ~1 + 1, 1 < 2 == 1]", "1 1 1"),
        ("x = (1:2)'.^2", "1; 4"),
        ("x = [1 2].^2'", "1; 4"),
        ("x = [1; 2] + [10 20]", "11 21; 12 22"),
        ("x = 0:0.1:0.3", "0 0.1 0.2 0.3"),
        ("x = [3:-1:1, 2:1, 1:0:5]", "3 2 1"),
        ("x = [1 || unknown, 0 && unknown]", "1 0"),
        ("x = 2; x *= 1 + 2; x -= 1", "5"),
    ]);
}

#[test]
fn comments_and_continuations_are_passed_over() {
    check(&[
        ("x = [1 2 % 3 ]\n4 5 # it's\n]", "1 2; 4 5"),
        ("x = [1 ... 2 ]\n-3 4...\n5]", "1 -3 4 5"),
        ("x = [1 ...\n % note\n 2]", "1 2"),
        ("x = 1 + ...\n2", "3"),
        ("x = 1\n%{\nx = 2\n  %{\n  %}\nx = 3\n%}\n", "1"),
        ("x = 1\n#{\nx = 2\n#}\n", "1"),
        ("%{ not a block\nx = 2\n%}", "2"),
        ("x = 1 %{\nx = 2\n%}", "2"),
        ("s = {'50% ]', \"a;b\" 'it''s'}; x = 1", "1"),
    ]);
}

#[test]
fn parts_are_read_written_and_deleted() {
    let examples = [
        ("x = x(end, [1 end])", "4 6"),
        ("x = x(:)'", "1 4 2 5 3 6"),
        ("x = x([2 3])", "4 2"),
        ("x = x(x > 2)", "4; 5; 3; 6"),
        ("x = x(1, min(end, 9))", "3"),
        ("x = x(x(end, 1) - 3, end)", "3"),
        ("x(x > 4) = 0", "1 2 3; 4 0 0"),
        ("x(:, 1) = [8 9]", "8 2 3; 9 5 6"),
        ("x([2 1], :) = x", "4 5 6; 1 2 3"),
        ("x(3, 4) = 1", "1 2 3 0; 4 5 6 0; 0 0 0 1"),
        ("x(:, 2) = []", "1 3; 4 6"),
        ("x([1 1], 1:3) = []", "4 5 6"),
        ("x([], :) = []; x(x > 9) = 0", "1 2 3; 4 5 6"),
        ("y = x; y(1, 1) = 0; y = [y; y]", "1 2 3; 4 5 6"),
        ("x = [x; x(1, :) * 2]", "1 2 3; 4 5 6; 2 4 6"),
        ("x = [x, [7; 8]; []]", "1 2 3 7; 4 5 6 8"),
        ("m = false(2, 1); m(2) = 1; x = x(m, :)", "4 5 6"),
        ("x = []; x(end+1, :) = 1:2; x(end+1, :) = 0", "1 2; 0 0"),
        ("x = 1:3; x(2) = []; x(end+1) = 9", "1 3 9"),
    ];
    for (statements, rows) in examples {
        check(&[(&format!("x = [1 2 3; 4 5 6]; {statements}"), rows)]);
    }
}

#[test]
fn functions_and_constants() {
    check(&[
        ("x = find([0 1; 1 1])", "2; 3; 4"),
        ("x = find([0 1 1], 1)", "2"),
        ("x = ismember([1 2; 0 NaN], [2 -0 NaN])", "0 1; 1 0"),
        ("a = ones(2, 3); x = [size(a) size(a, 2)]", "2 3 3"),
        ("a = ones(2, 3); x = [numel(a) length(a)]", "6 3"),
        ("[m, x] = size(zeros(2, 5))", "5"),
        ("a = [1 2; 3 4]; x = [sum(a) sum(a, 2)']", "4 6 3 7"),
        ("x = [max([1 NaN 3]) min([1 5], 2) sum([])]", "3 1 2 0"),
        ("x = [any([0 1]) all([0 1]) isempty([])]", "1 0 1"),
        ("x = repmat([1 2], 2, 1)", "1 2; 1 2"),
        ("x = vertcat([1 2], horzcat(3, 4))", "1 2; 3 4"),
        ("x = [round(-2.5) fix(-2.5) sqrt(9)]", "-3 -2 3"),
        ("pi = 3; x = pi", "3"),
        ("define_constants; x = [PD BR_STATUS APF]", "3 11 21"),
        ("[~,~,~,~,~,~,~,~,~,~,~,x] = idx_brch", "14"),
        ("[a b c d e f g h i j x] = idx_gen()", "22"),
    ]);
}

#[test]
fn structs_and_branches() {
    check(&[
        ("s.a.b = 1; t = s; s.a.b = 2; x = t.a.b", "1"),
        ("s = struct('a', 4, 'b', struct()); x = s.a", "4"),
        ("s = []; s.if.map = 2; x = s.if.map", "2"),
        ("x = 1; if 0, x = unknown; end", "1"),
        ("if 0\nx = 1\nelseif 2\nx = 2\nelse\nx = 3\nend", "2"),
        ("if [1 0], if 1, x = 1; end, else x = 2; endif", "2"),
        ("x = 1; if 1, return; end\nx = 2", "1"),
        ("clc; clear all; close all\nx = 1", "1"),
    ]);
}

#[test]
fn loops() {
    check(&[
        ("x = []; for k = 1:3, x(end+1) = k^2; end", "1 4 9"),
        ("x = []; for c = [1 2; 3 4]\nx = [x c c];\nendfor", "1 1 2 2; 3 3 4 4"),
        ("x = 0; for (k = 1:3) for j = k:3, x = x + 1; end, end", "6"),
        ("x = 0; for k = [], x = 1; end", "0"),
        ("n = 2; x = 0; for k = 1:n, n = 9; k = 7; x = x + 1; end", "2"),
        ("for x = 1:9, if x == 4, break; end, end", "4"),
        ("x = 0; for k = 1:4, if k == 2, continue; end, x = x + k; end", "8"),
        ("for k = 1:2, for x = 1:9, if x == 3, return; end, end, end\nx = 0", "3"),
        ("x = 1; while x < 100, x = 2 * x; end", "128"),
    ]);
}

#[test]
fn arguments_take_their_defaults() {
    check(&[
        ("function x = f(a)\nif nargin < 1 || isempty(a), a = 3; end\nx = a;", "3"),
        ("function x = f(a)\nif ~exist('a', 'var'), a = 4; end\nx = [a exist('a', 'var')];", "4 1"),
        ("s.a = 1; x = [isfield(s, 'a') isfield(s, 'b')]", "1 0"),
    ]);
}

#[test]
fn degree_functions() {
    check(&[
        ("x = [sind([0 90 180 -90]) cosd([90 180 360]) tand([90 -90 180])]", "0 1 0 -1 0 -1 1 inf -inf 0"),
        ("x = [asind(1) acosd(-1) atand(1) atan2d(1, -1)]", "90 180 45 135"),
        ("x = round(1e9 * [tand(acosd(0.8)) sind(30) cosd(60)])", "750000000 500000000 500000000"),
    ]);
}

/// Each of these leaves `x` unknown, which matters once it reaches a table.
const UNKNOWN: [(&str, &str); 20] = [
    ("x = lookup(1);", "`lookup`"),
    ("x = @(y) y;", "function handles"),
    ("x = PD;", "define_constants"),
    ("s.a = 1; s = 2; x = s.a;", "`s.a` is used before"),
    ("y = 1; clear y; x = y;", "`y`"),
    ("x = 2i;", "real number"),
    ("x = sqrt(-1);", "complex"),
    ("x = acosd(2);", "complex"),
    ("x = (-8)^(1/3);", "complex"),
    ("x = [1 2] * [3; 4];", "`.*`"),
    ("x = [1 2] + [1 2 3];", "do not agree"),
    ("x = [1.2.3];", "between columns"),
    ("x = [1,,2];", "no value"),
    ("x = [1 'a'];", "mixes numbers"),
    ("x = 'a' + 1;", "expected numbers"),
    ("x = 'open", "not closed"),
    ("x = [1 2}", "`]`"),
    ("x = mpc.bus(15, 1);", "no row 15"),
    ("x = mpc.bus(0, 1);", "index 0"),
    ("x = mpc.bus(1.5, 1);", "index 1.5"),
];

#[test]
fn what_is_not_supported_is_refused_where_it_is_used_and_at_its_own_line() {
    for (statement, words) in UNKNOWN {
        assert_eq!(edited(statement).unwrap(), edited("").unwrap(), "{statement}");
        let used = || edited(&format!("{statement}\nz = 2 * x;\nmpc.bus(1, 3) = z;"));
        assert_refused(used(), words);
        assert_refused(used(), &format!("grid.m:{}: ", foot()));
    }
}

#[test]
fn everything_else_is_refused_with_its_line() {
    for (statement, words) in [
        ("system('ls');", "`system`"),
        ("eval('mpc.baseMVA = 1');", "`eval`"),
        ("load other.mat", "`load`"),
        ("my_edits", "`my_edits`"),
        ("error('no');", "`error`"),
        ("global mpc", "`global`"),
        ("mpc = loadcase('case9');", "`loadcase`"),
        ("function y = sqrt(x)", "`function`"),
        ("mpc.bus(1, PD) = 0;", "define_constants"),
        ("mpc.('bus') = 1;", "computed field"),
        ("mpc(2).bus = 1;", "struct arrays"),
        ("mpc.bus.x = 1;", "not a struct"),
        ("mpc.branch(21, :) = [];", "no row 21"),
        ("mpc.branch(3) = [];", "flatten"),
        ("mpc.branch(3, 6) = [];", "whole rows"),
        ("mpc.branch(end+1, :) = [1 2 3];", "do not fit"),
        ("mpc.branch = [mpc.branch; 1 2 3];", "3 columns"),
        ("mpc.branch(1, 6) = '0.1';", "not text"),
        ("mpc.branch(1, 11) 0;", "`=`"),
        ("1 2 0 0.1;", "outside any table"),
        ("if NaN, mpc.baseMVA = 1; end", "NaN"),
        ("if 1", "never closed"),
        ("for k = 1:2", "never closed"),
        ("for k = 1:2, else, end", "does not belong"),
        ("break", "outside a loop"),
        ("%{", "never closed"),
        ("end, x = 1;", "after the `end`"),
    ] {
        assert_refused(edited(statement), words);
        assert_refused(edited(statement), &format!("grid.m:{}: ", foot()));
    }
}
