//! Past a limit comes a refusal; below them, work stays in step with the file.

use super::{angles, assert_refused, case, edited, x_of};
use crate::input::{Case, EventList, limits};

#[test]
fn nesting_is_bounded() {
    let nested = |open: &str, close: &str, depth| format!("x = {}1{};", open.repeat(depth), close.repeat(depth));
    for (open, close) in [("(", ")"), ("[", "]"), ("abs(", ")"), ("--", "")] {
        assert_eq!(x_of(&nested(open, close, limits::NESTING / 2)), [[1.0]]);
        assert_refused(case(&nested(open, close, 100_000)), "nested deeper");
    }
    let steepest = nested("0||1&&0|1&1==1:1+0*1^(", ")", limits::NESTING);
    assert_eq!(x_of(&steepest), [[1.0]]);
    assert_refused(case(&"if 1\n".repeat(100)), "nested deeper");
    assert_refused(case(&"for k = 1\n".repeat(100)), "nested deeper");
    let wrapped = format!("a.a = 1;{}", "a.a = a;".repeat(200));
    assert_refused(case(&wrapped), "longer than the limit");
}

#[test]
fn long_chains_do_not_recurse() {
    let chain = |step: &str, times| format!("x = 1{};", step.repeat(times));
    assert_eq!(x_of(&chain("+1", 100_000)), [[100_001.0]]);
    assert_eq!(x_of(&chain("'", 100_000)), [[1.0]]);
    assert_refused(case(&chain("+1", limits::OPERANDS)), "more operands");
}

#[test]
fn matrices_are_bounded_before_they_are_made() {
    for script in [
        "x = 1:1e12;",
        "x = 1:Inf;",
        "x = 0:1e-300:1;",
        "x = zeros(1e5);",
        "x = zeros(1e300, 1e300);",
        "x = zeros(1e12, 0);",
        "x(1e9, 1) = 1;",
        "x(1e5, 1e5) = 1;",
        "x = (1:1e5)' + (1:1e5);",
        "x = repmat(1:9, 1e9, 1e9);",
        "x = 1; k = ones(1, 1e5); y = x(k, k);",
    ] {
        assert_refused(case(script), "larger than the limit");
    }
    let many = "a = zeros(4400); b = zeros(4400); c = zeros(4400); d = zeros(4400);";
    assert_refused(case(many), "together");
}

#[test]
fn work_and_variables_are_bounded() {
    assert_refused(case(&"x = zeros(4000);".repeat(50)), "more work");
    assert_refused(case("while 1, end"), "more work");
    assert_refused(case("while 1, x = unknown; disp(x); end"), "more work");
    assert_refused(case("k = ones(1, 1e5); x(k, k) = 1;"), "more work");
    let doubling = String::from_iter((0..40).map(|field| format!("s.f{field} = s;")));
    assert_refused(case(&format!("s.a = 1; {doubling}")), "more variables");
}

/// Copying the table for each statement would exceed the limit on work many times over.
#[test]
fn thousands_of_edits_take_linear_work() {
    let row = "1 14 0 0.3 0 9 9 9 0 0 1 -30 30";
    let edits = format!(
        "mpc.branch = [mpc.branch; {row}];
        mpc.branch(end+1, :) = [{row}];
        mpc.branch(size(mpc.branch, 1), 4) = mpc.branch(1, 4) * 2;
        mpc.branch(end+1, :) = mpc.branch(end, :);
        mpc.branch(end, :) = [];\n"
    );
    let case = edited(&edits.repeat(10_000)).unwrap();
    assert_eq!(case.branches.len(), 20_020);
}

#[test]
fn files_and_rows_are_bounded() {
    let huge = vec![0; limits::FILE_BYTES + 1];
    assert_refused(Case::parse("grid.m", &huge), "256 MiB");
    let table = |rows: String| angles(&format!("bus,delta_deg\n{rows}"));
    assert_refused(table(",".repeat(limits::COLUMNS)), "longer than the limit");
    assert_refused(table("\"\n\",".repeat(1 << 20)), "longer than the limit");
    assert_refused(table(",\n".repeat(limits::ROWS + 1)), "more rows");
    let events = "#1 ".repeat(limits::ROWS + 1);
    assert_refused(EventList::parse("e", events.as_bytes()), "more lines");
}
