//! A statement at the foot of a case does what editing its tables would.

use super::{CASE14, assert_refused, case, edited, foot, without_lines};

const ROW_17: &str = "\t9\t14\t0.12711\t0.27038\t0\t99\t99\t99\t0\t0\t1\t-30\t30;\n";
const NEW_ROW: &str = "1 14 0 0.3 0 9 9 9 0 0 1 -30 30";

#[track_caller]
fn assert_same(forms: &[&str], by_hand: &str) {
    assert_ne!(by_hand, CASE14);
    let expected = without_lines(case(by_hand).unwrap());
    for form in forms {
        assert_eq!(without_lines(edited(form).unwrap()), expected, "{form}");
    }
}

#[test]
fn switching_a_branch_off() {
    let forms = [
        "mpc.branch(17, 11) = 0;",
        "mpc.branch(end - 3, 11) = false",
        "define_constants\nmpc.branch(17, BR_STATUS) = 0;",
        "b = mpc.branch; b(b(:, 1) == 9 & b(:, 2) == 14, 11) = 0; mpc.branch = b;",
        "k = find(ismember(mpc.branch(:, 4), 0.27038)); mpc.branch(k, 11) = 0;",
        "mpc.branch(:, 11) = (1:20)' ~= 17;",
        "other = mpc; other.branch(217) = 0; mpc = other;",
    ];
    let off = ROW_17.replace("\t1\t-30", "\t0\t-30");
    assert_same(&forms, &CASE14.replace(ROW_17, &off));
}

#[test]
fn deleting_a_branch() {
    let forms = [
        "mpc.branch(17, :) = [];",
        "mpc.branch(mpc.branch(:, 3) == 0.12711, :) = [];",
        "mpc.branch = mpc.branch([1:16, 18:end], :);",
        "mpc.branch = [mpc.branch(1:16, :); mpc.branch(18:end, :)];",
    ];
    assert_same(&forms, &CASE14.replace(ROW_17, ""));
    let lines = |form| Vec::from_iter(edited(form).unwrap().branches.iter().map(|it| it.line));
    let mut expected = lines("");
    expected.remove(16);
    for form in forms {
        assert_eq!(lines(form), expected, "{form}");
    }
}

#[test]
fn appending_a_branch() {
    let forms = [
        format!("mpc.branch = [mpc.branch; {NEW_ROW}];"),
        format!("mpc.branch = [mpc.branch; [{NEW_ROW}]];"),
        format!("mpc.branch(end+1, :) = [{NEW_ROW}];"),
        format!("mpc.branch(size(mpc.branch, 1) + 1, :) = [{NEW_ROW}]';"),
        format!("new = [{NEW_ROW}]; mpc.branch = vertcat(mpc.branch, new);"),
        "mpc.branch(21, [1 2 4 11]) = [1 14 0.3 1];".to_owned(),
    ];
    let (head, _) = CASE14.rsplit_once("];").unwrap();
    let forms = forms.each_ref().map(String::as_str);
    assert_same(&forms, &format!("{head}{NEW_ROW}];"));
    for form in forms {
        assert_eq!(edited(form).unwrap().branches[20].line, foot(), "{form}");
    }
}

#[test]
fn converting_units_as_the_distribution_cases_do() {
    let converted = edited(
        "[PQ, PV, REF, NONE, BUS_I, BUS_TYPE, PD, QD, GS, BS, BUS_AREA, VM, ...
            VA, BASE_KV] = idx_bus;
        [F_BUS, T_BUS, BR_R, BR_X] = idx_brch;
        volts = mpc.bus(1, BASE_KV) * 2e4;
        mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / (volts^2 / 1e8);
        mpc.bus(:, QD) = mpc.bus(:, PD) * sin(acos(0.8));",
    );
    let (converted, plain) = (converted.unwrap(), case(CASE14).unwrap());
    for (new, old) in converted.branches.iter().zip(&plain.branches) {
        assert_eq!((new.x, new.line), (old.x / 4.0, old.line));
    }
    for (new, old) in converted.buses.iter().zip(&plain.buses) {
        assert!((new.qd - 0.6 * old.pd).abs() < 1e-12);
    }
}

#[test]
fn names_and_other_fields_change_nothing() {
    let statements = "mpc.bus_name = {\n'a'; ...\n'b' % c\n}'; mpc.bus_name{end+1} = 'x';
        mpc.bus_name(2) = []; mpc.bus_name = [mpc.bus_name; {'y'}]; mpc.note = ['a' 'b'];
        mpc.reserves.zones = ones(1, 5); mpc.gen(:, 11:21) = 0;\nend";
    assert_eq!(edited(statements).unwrap(), case(CASE14).unwrap());
}

#[test]
fn a_fault_is_reported_where_its_row_was_written() {
    let row_17 = case(CASE14).unwrap().branches[16].line;
    assert_refused(
        edited("mpc.branch(1, :) = []; mpc.branch(16, 2) = 41;"),
        &format!("grid.m:{row_17}: branch 16 (9-41) ends at bus 41, which is not in the bus table"),
    );
    assert_refused(
        edited("mpc.branch(17, :) = [9 9 0 1 0 0 0 0 0 0 1 0 0];"),
        &format!("grid.m:{}: branch 17 (9-9) joins a bus to itself", foot()),
    );
}
