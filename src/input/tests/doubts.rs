//! What cannot affect the four tables is passed over. What could is refused by name.

use super::{CASE14, assert_refused, case, edited, foot, without_lines};

/// Each must leave the tables as they are, and let the statement after it act.
#[track_caller]
fn assert_harmless(examples: &[&str]) {
    let expected = without_lines(edited("mpc.baseMVA = 50;").unwrap());
    for statements in examples {
        let case = edited(&format!("{statements}\nmpc.baseMVA = 50;"));
        assert_eq!(
            without_lines(case.unwrap_or_else(|error| panic!("{statements}: {error}"))),
            expected,
            "{statements}"
        );
    }
}

#[test]
fn unused_variables_and_fields_are_passed_over() {
    assert_harmless(&[
        "mpc.gencost = my_costs(mpc); mpc.gencost(:, 2) = 0; mpc.gencost(1, :) = [];",
        "mpc.areas = [1 2; 3];",
        "opt = mpoption('verbose', 0); opt.out.all = 0; [r, ok] = runpf(mpc, opt); v = r.bus(:, 8);",
        "mpc.storage(2).name = 'a'; mpc.order{1}.x = 3; mpc.extra.('a') = 1;",
        "mpc.z = [1+2i, 3j];",
        "mpc.names = cellfun(@(n) sprintf('b%d', n), {1, 2}, 'UniformOutput', false);",
        "s = struct('names', {lookup(1)}, 'cost', lookup(2), 'bus', mpc.bus); mpc.bus = s.bus;",
        "saved = mpc.bus; mpc.bus = lookup(1); mpc.bus = saved;",
    ]);
}

#[test]
fn broken_lists_of_names_end_at_their_bracket() {
    assert_harmless(&[
        "mpc.bus_name = {\n'O'Hara (N';\n'St John's ';\n'open;\nZürich 50%;\n};",
        "mpc.bus_name = {'A'; 'L'Isle 2'; 'B'};",
        "mpc.bus_name = {\n\u{2018}North\u{2019};\n'A',,'B'\n};",
    ]);
    for statements in [
        "mpc.bus_name = {'O'Hara';\nmpc.baseMVA = 50;",
        "a = {'O'Hara '}; mpc.baseMVA = 50; b = {'x'};",
        "mpc.gencost = [1 2 3",
        "x = a '+[\ndisp(2i)",
        "x = f(2i\nmpc.baseMVA = 50;",
    ] {
        assert_refused(edited(statements), "grid.m:");
    }
}

#[test]
fn printing_plotting_and_solving_change_nothing() {
    assert_harmless(&[
        "disp hello\nwarning off MATLAB:nearlySingularMatrix\nformat long g",
        "fprintf('%s = %d; [%d]\\n', name(1), size(mpc.bus, 1)); disp(['a' num2str(1)])",
        "figure; plot(mpc.bus(:, 9), 'o'); hold on; title('it''s'); tic, toc",
        "runpf(mpc); savecase('a.m', mpc); mpc.bus, size(mpc.gen), mpc.baseMVA * 2",
        "r = runpf(mpc); fprintf('%g', r(1).bus(1)); r.success",
    ]);
}

#[test]
fn unknown_conditions_matter_only_for_what_they_set() {
    assert_harmless(&[
        "if verbose, disp('a'); n = 1; else, mpc.note = 2; end",
        "if ~have_feature('x'), error('no'); end",
        "for k = lookup(1), mpc.names{k} = 'a'; if k > 1, break; end, end",
        "for k = 1:3, if lookup(k), continue; end, n = k; end",
        "while lookup(1), n = 1; end",
        "try, mpc.gencost = lookup(1); catch problem\ndisp(problem.message); end",
        "switch lookup(1)\ncase {1, 2}\nn = 1;\notherwise\nn = 2;\nend",
        "if 0, my_edits; eval('a'); end",
    ]);
    assert_eq!(edited("if lookup(1), return; end\ndisp(1); n = 2;").unwrap(), case(CASE14).unwrap());
}

#[test]
fn columns_that_are_not_read_may_be_unknown() {
    assert_harmless(&[
        "mpc.branch(:, 6:8) = ratings(mpc); mpc.branch(:, 7) = 2 * mpc.branch(:, 6);",
        "for k = 1:20, mpc.branch(k, 6) = rating(k); end\nfor k = 1:size(mpc.branch, 1), mpc.branch(k, 4) *= 1; end",
        "if lookup(1), mpc.bus(:, 12) = 1.1; end\nmpc.bus = mpc.bus(1:end, :); other = mpc; mpc = other;",
        "mpc.gen(:, 11:21) = ramps(mpc); mpc.gen(:, 2) = mpc.gen(:, 2);",
        "x = mpc.branch(:, 4); mpc.branch(2, 4) = lookup(1); mpc.branch(:, 4) = x;",
    ]);
    let rated = case(&CASE14.replace("472\t472", "rating(1)\tS_MAX"));
    assert_eq!(rated.unwrap(), case(CASE14).unwrap());
    assert_refused(case(&CASE14.replace("0.05917", "X12")), "`X12`");
}

#[test]
fn whatever_may_reach_the_tables_is_refused_by_name() {
    for statements in [
        "mpc = lookup(mpc);",
        "[mpc, ok] = lookup(mpc);",
        "mpc = lookup(1); mpc.baseMVA = 100;",
        "s = lookup(1); s.x = 1; mpc.baseMVA = s.x;",
        "s = struct('x', lookup(1)); t = s; mpc.baseMVA = t.x;",
        "pi = lookup(1); mpc.baseMVA = pi;",
        "mpc.baseMVA(1, 1) = lookup(1);",
        "mpc.gen(:, 9) = lookup(1);",
        "mpc.branch(lookup(1), 6) = 0;",
        "mpc.branch(1, lookup(1)) = 0;",
        "mpc.branch(21, 6) = lookup(1);",
        "mpc.branch = [mpc.branch; lookup(1)];",
        "mpc.branch = [mpc.branch; 1 2 0 1 0 lookup(1) 0 0 0 0 1 0 0];",
        "mpc.branch(:, 6) = lookup(1); mpc.branch(:, 4) = mpc.branch(:, 6);",
        "mpc.branch(:, 6) = lookup(1); mpc.branch(mpc.branch(:, 6) > 0, 11) = 0;",
        "mpc.branch(:, 6) = lookup(1); mpc.branch(1, 6) = 1; mpc.baseMVA = mpc.branch(102);",
        "mpc.branch(:, 6) = lookup(1); mpc.branch = mpc.branch(:, [1:3 6 5 4 7:13]);",
        "mpc.branch(:, 6) = lookup(1); mpc.branch(:, 3) = [];",
        "mpc.branch(:, 6) = lookup(1); b = mpc.branch; b(1, 1) = 1; b(:, 20) = 0; mpc.baseMVA = b(1, 6);",
        "mpc.gen(:, 11) = lookup(1); mpc.baseMVA = mpc.gen(1, end);",
        "if lookup(1), mpc.bus(2, 3) = 0; end",
        "if lookup(1), n = 1; else, mpc.bus(2, 3) = 0; end",
        "n = 1; if 0, elseif lookup(1), n = 2; end, mpc.baseMVA = n;",
        "if lookup(1), mpc.branch(:, 6) = []; end",
        "if lookup(1), n = 1; end, mpc.baseMVA = 1 + exist('n', 'var');",
        "if lookup(1), clear mpc; end",
        "if lookup(1), clear; end",
        "if lookup(1), return; end, mpc.baseMVA = 1;",
        "for k = 1:2, mpc.baseMVA = k; if lookup(k), break; end, end",
        "for k = 1:2, if lookup(k), continue; end, mpc.baseMVA = k; end",
        "for k = 1:2, if lookup(k), break; end, end, mpc.baseMVA = k;",
        "for k = 1:2, if lookup(k), return; end, end, mpc.baseMVA = 1;",
        "for k = lookup(1), return; end, mpc.baseMVA = 1;",
        "c = 6; while lookup(1), mpc.branch(:, c) = 1; c = 4; end",
        "if verbose, lookup; end",
        "lookup(mpc);",
        "lookup a=1",
    ] {
        assert_refused(edited(statements), "`lookup`");
        assert_refused(edited(statements), &format!("grid.m:{}: ", foot()));
    }
    for (statements, words) in [
        ("mpc = runpf(mpc);", "`runpf` is not run"),
        ("try, mpc.baseMVA = 1; end", "`try`"),
        ("switch 1, case 1, mpc.baseMVA = 1; end", "`switch`"),
        ("x = evalc('mpc.baseMVA = 1');", "`evalc`"),
        ("x = {feval('assignin', 'caller', 'mpc', 1)};", "`feval`"),
        ("disp(evalc('a'))", "`evalc`"),
        ("f = @evalin;", "function handles"),
        ("x = mpc.baseMVA = 1;", "end of the statement"),
        ("disp(mpc.baseMVA = 1);", "expected"),
        ("x = mpc.baseMVA++;", "expected"),
        ("mpc.baseMVA ^= 2;", "`=`"),
    ] {
        assert_refused(edited(statements), words);
    }
}

#[test]
fn local_functions_matter_only_if_they_are_used_or_nested() {
    let helper = "function y = helper(x)\nif x, y = 1; end\nmpc = 2;\n";
    for foot in [format!("mpc.cost = helper(1);\n{helper}"), format!("end\n{helper}end\n{helper}end")] {
        assert_eq!(without_lines(edited(&foot).unwrap()), without_lines(case(CASE14).unwrap()));
    }
    assert_refused(edited(&format!("mpc.baseMVA = helper(1);\n{helper}")), "`helper`");
    assert_refused(edited(&format!("x = helper(1);\n{helper}end\nend")), "nested");
    assert_refused(edited("disp(1); return\nfunction disp(x)"), "replaces the usual `disp`");
}

#[test]
fn what_may_be_a_slip_gets_a_warning() {
    let expected = format!("grid.m:{}: `mpc.brnach` cannot be evaluated", foot());
    assert!(edited("mpc.brnach(17, :) = [];").unwrap().warnings[0].starts_with(&expected));
    let (_, script) = CASE14.split_once('\n').unwrap();
    assert!(case(&format!("{script}heavy = scale_load(2, mpc);")).unwrap().warnings[0].contains("`heavy`"));
    assert_eq!(case(&format!("{script}results = runpf(mpc);")).unwrap().warnings, [""; 0]);
    assert_refused(case(&format!("{}mpc = lookup(base);", script.replace("mpc", "base"))), "`lookup`");
}
