//! The `.tex` files of every kind of study, through pdflatex.

use super::*;

/// It would end the document, and much else.
const HOSTILE: &str = r"\end{document}$%&#_^~[a]--é中.m";

#[test]
#[cfg(unix)]
#[ignore = "needs pdflatex, with booktabs and pgfplots, and pdftotext"]
fn every_table_and_figure_compiles_and_names_stay_text() {
    let desk = Desk::new();
    desk.write(HOSTILE, include_str!("../../cases/case14.m"));
    let studies = [
        ("sweep", "--select static,bayes --budgets 2,6 --pmus 70%"),
        ("curves", "case14 --vary noise=0.001,0.1 --select static,full --budgets 4"),
        ("timing", "--rules static,bayes --budgets 2,6 --repeats 1"),
        ("scale", "case118 --events 2 --repeats 1 --threads 1"),
    ];
    let mut paper = String::from(r"\documentclass{article}\usepackage{booktabs,pgfplots}\begin{document}");
    for (command, flags) in studies {
        desk.run(&format!("{command} {HOSTILE} {flags} --backend cpu --out {command}"));
        let names = fs::read_dir(desk.path(command)).unwrap().map(|entry| entry.unwrap().file_name().into_string());
        let names: Vec<String> = names.flatten().filter(|name| name.ends_with(".tex")).collect();
        let (page, count) = (desk.read(&format!("{command}/report.html")), |kind| {
            names.iter().filter(|name| name.starts_with(kind)).count()
        });
        assert_eq!([count("table-"), count("figure-")], ["<table", "<svg"].map(|tag| page.matches(tag).count()));
        paper.extend(names.iter().map(|name| format!("\n\n\\noindent\\input{{{command}/{name}}}")));
    }
    desk.write("paper.tex", &(paper + "\n\nThe last line.\\end{document}"));
    let run = |line: &str| {
        let (program, arguments) = line.split_once(' ').unwrap();
        let output = Command::new(program).args(arguments.split(' ')).current_dir(desk.path("")).output().unwrap();
        let text = String::from_utf8_lossy(&output.stdout).into_owned();
        assert!(output.status.success(), "{text}");
        text
    };
    run("pdflatex -halt-on-error -interaction=nonstopmode paper.tex");
    let text = run("pdftotext paper.pdf -");
    assert!(text.contains("The last line.") && text.matches(r"\end{document}$%&#").count() >= studies.len(), "{text}");
}
