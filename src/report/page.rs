//! One self-contained HTML page: no scripts, and nothing to fetch.

use super::canvas::Svg;
use super::table::Table;
use super::text::escape;

/// Whether a run's numbers support a claim.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// They do.
    BorneOut,
    /// They support some of it.
    Partly,
    /// They do not.
    NotBorneOut,
    /// The run is no fair test of it.
    Withheld,
}

impl Verdict {
    /// The verdict in words.
    pub fn label(self) -> &'static str {
        match self {
            Self::BorneOut => "Borne out",
            Self::Partly => "Partly borne out",
            Self::NotBorneOut => "Not borne out",
            Self::Withheld => "No verdict",
        }
    }

    fn class(self) -> &'static str {
        match self {
            Self::BorneOut => "yes",
            Self::Partly => "partly",
            Self::NotBorneOut => "no",
            Self::Withheld => "withheld",
        }
    }
}

/// A page, built from the top down. Every string is shown as text.
#[derive(Clone, Debug, Default)]
pub struct Page {
    title: String,
    body: String,
    /// The items of the table of contents, one for each heading.
    entries: Vec<String>,
    /// Where in `body` the table of contents goes.
    contents_at: Option<usize>,
    has_parts: bool,
    figures: usize,
}

impl Page {
    /// An empty page under this title.
    pub fn new(title: &str) -> Self {
        Self { title: escape(title), ..Self::default() }
    }

    /// Puts a table of contents here. It lists all parts and sections, later ones included.
    pub fn contents(&mut self) -> &mut Self {
        self.contents_at = Some(self.body.len());
        self
    }

    /// Starts a part, which groups the sections after it.
    pub fn part(&mut self, heading: &str) -> &mut Self {
        self.has_parts = true;
        self.heading("h2", "part", heading)
    }

    /// Starts a section.
    pub fn section(&mut self, heading: &str) -> &mut Self {
        self.heading(if self.has_parts { "h3" } else { "h2" }, "section", heading)
    }

    /// Adds a paragraph.
    pub fn paragraph(&mut self, text: &str) -> &mut Self {
        self.push(format!("<p>{}</p>", escape(text)))
    }

    /// Adds a list of names and their values.
    pub fn facts<K: AsRef<str>, V: AsRef<str>>(&mut self, facts: impl IntoIterator<Item = (K, V)>) -> &mut Self {
        let item = |(name, value): (K, V)| {
            let (name, value) = (escape(name.as_ref()), escape(value.as_ref()));
            format!("<dt>{name}</dt><dd>{value}</dd>\n")
        };
        let items: String = facts.into_iter().map(item).collect();
        self.push(format!("<dl>\n{items}</dl>"))
    }

    /// Adds shell commands, one on each line.
    pub fn command(&mut self, command: &str) -> &mut Self {
        // Left alone, a browser breaks a line between a flag's dashes and its name.
        let word = |word: &str| format!("<span>{}</span>", escape(word));
        let line = |line: &str| line.split(' ').map(word).collect::<Vec<_>>().join(" ");
        let lines: Vec<_> = command.lines().map(line).collect();
        self.push(format!("<pre><code>{}</code></pre>", lines.join("\n")))
    }

    /// Adds a numbered figure. One too wide to read on a small screen scrolls sideways.
    pub fn figure(&mut self, svg: &Svg, caption: &str) -> &mut Self {
        self.figures += 1;
        self.push(format!(
            "<figure><div class=\"scroll\" style=\"--width:{:.0}px\">{svg}</div>\n\
             <figcaption><b>Figure {}.</b> {}</figcaption></figure>",
            svg.width,
            self.figures,
            escape(caption)
        ))
    }

    /// Adds a table, which scrolls sideways if it is wider than the screen.
    pub fn table(&mut self, table: &Table) -> &mut Self {
        self.push(table.to_html())
    }

    /// Adds a table that is hidden until the reader opens `summary`.
    pub fn folded_table(&mut self, summary: &str, table: &Table) -> &mut Self {
        self.push(format!("<details><summary>{}</summary>", escape(summary))).table(table).push("</details>".to_owned())
    }

    /// Adds a box with the paper's claim, what this run found, and the verdict.
    pub fn claim(&mut self, claim: &str, finding: &str, verdict: Verdict) -> &mut Self {
        let (class, label) = (verdict.class(), verdict.label());
        self.push(format!("<aside class=\"{class}\"><strong>{label}</strong>"))
            .facts([("The paper", claim), ("This run", finding)])
            .push("</aside>".to_owned())
    }

    /// The whole file.
    pub fn to_html(&self) -> String {
        let mut body = self.body.clone();
        if let Some(at) = self.contents_at {
            let items = self.entries.concat();
            let list = format!("<nav aria-label=\"Contents\"><ul>\n{items}</ul></nav>\n");
            body.insert_str(at, &list);
        }
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <meta http-equiv=\"Content-Security-Policy\" \
             content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
             <title>{title}</title>\n<style>\n{style}</style>\n</head>\n\
             <body>\n<main>\n<h1>{title}</h1>\n{body}</main>\n</body>\n</html>\n",
            title = self.title,
            style = include_str!("page.css"),
        )
    }

    fn heading(&mut self, tag: &str, class: &str, text: &str) -> &mut Self {
        let (id, text) = (self.entries.len() + 1, escape(text));
        let entry = format!("<li class=\"{class}\"><a href=\"#s{id}\">{text}</a></li>\n");
        self.entries.push(entry);
        self.push(format!("<{tag} class=\"{class}\" id=\"s{id}\">{text}</{tag}>"))
    }

    fn push(&mut self, html: String) -> &mut Self {
        self.body += &html;
        self.body.push('\n');
        self
    }
}

#[cfg(test)]
mod tests {
    use super::super::Graph;
    use super::*;

    #[test]
    fn every_string_stays_text() {
        let bad = "<script>";
        let html = Page::new(bad)
            .contents()
            .part(bad)
            .section(bad)
            .paragraph(bad)
            .facts([(bad, bad)])
            .command(bad)
            .figure(&Graph::default().to_svg(), bad)
            .folded_table(bad, &Table::new([bad]))
            .claim(bad, bad, Verdict::Partly)
            .to_html();
        assert!(!html.contains(bad));
        assert_eq!(html.matches("&lt;script&gt;").count(), 15);
    }

    #[test]
    fn contents_come_only_on_request_and_link_to_later_headings() {
        assert!(!Page::new("t").section("a").to_html().contains("<nav"));
        let html = Page::new("t").contents().section("a").to_html();
        assert!(html.find("href=\"#s1\"").unwrap() < html.find("id=\"s1\"").unwrap());
    }
}
