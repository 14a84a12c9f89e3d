//! What one item contributes: its part of the page, and its files.

use gridloc::paper::Run;

use super::judge::Claim;
use super::plot;
use crate::report::{Page, Svg, Table};

enum Block {
    Paragraph(String),
    Figure(Svg, String),
    Table(Table),
    Folded(&'static str, Table),
    Claim(Claim),
}

pub struct Section {
    /// What `--only` calls it.
    pub name: &'static str,
    pub title: &'static str,
    blocks: Vec<Block>,
    /// Names and contents.
    files: Vec<(String, String)>,
    commands: Vec<String>,
}

impl Section {
    pub fn new(name: &'static str, title: &'static str) -> Self {
        Self { name, title, blocks: Vec::new(), files: Vec::new(), commands: Vec::new() }
    }

    pub fn paragraph(&mut self, text: impl Into<String>) -> &mut Self {
        self.push(Block::Paragraph(text.into()))
    }

    /// Shows a figure, and keeps it as `NAME.svg`.
    pub fn figure(&mut self, name: &str, svg: Svg, caption: &str) -> &mut Self {
        self.files.push((format!("{name}.svg"), format!("{svg}\n")));
        self.push(Block::Figure(svg, caption.into()))
    }

    /// Shows a table, and keeps it as `NAME.csv`.
    pub fn table(&mut self, name: &str, table: Table) -> &mut Self {
        self.data(name, &table).push(Block::Table(table))
    }

    /// Offers a table too wide for a phone, under `summary`.
    pub fn folded(&mut self, summary: &'static str, table: Table) -> &mut Self {
        self.push(Block::Folded(summary, table))
    }

    /// Keeps a table as `NAME.csv`, without showing it.
    pub fn data(&mut self, name: &str, table: &Table) -> &mut Self {
        self.files.push((format!("{name}.csv"), table.to_csv()));
        self
    }

    pub fn claim(&mut self, claim: Claim) -> &mut Self {
        self.push(Block::Claim(claim))
    }

    pub fn command(&mut self, command: impl Into<String>) -> &mut Self {
        self.commands.push(command.into());
        self
    }

    /// Lists the commands of `runs`, and keeps all their rows as `ITEM-sweeps.csv`.
    pub fn sweeps<'a>(&mut self, runs: impl IntoIterator<Item = &'a Run> + Clone) -> &mut Self {
        self.commands.extend(runs.clone().into_iter().map(|run| run.command.clone()));
        self.data(&format!("{}-sweeps", self.name), &plot::rows_table(runs))
    }

    fn push(&mut self, block: Block) -> &mut Self {
        self.blocks.push(block);
        self
    }

    pub fn files(&self) -> impl Iterator<Item = &(String, String)> {
        self.files.iter()
    }

    pub fn claims(&self) -> impl Iterator<Item = &Claim> {
        self.blocks.iter().filter_map(|block| if let Block::Claim(claim) = block { Some(claim) } else { None })
    }

    pub fn write(&self, page: &mut Page) {
        page.section(self.title);
        for block in &self.blocks {
            match block {
                Block::Paragraph(text) => page.paragraph(text),
                Block::Figure(svg, caption) => page.figure(svg, caption),
                Block::Table(table) => page.table(table),
                Block::Folded(summary, table) => page.folded_table(summary, table),
                Block::Claim(claim) => page.claim(claim.statement, &claim.finding, claim.verdict),
            };
        }
        let names: Vec<&str> = self.files.iter().map(|file| file.0.as_str()).collect();
        page.paragraph(&format!("Files: {}. Their data come from:", names.join(", ")))
            .command(&self.commands.join("\n"));
    }
}
