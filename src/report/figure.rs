//! A chart of a study, which stands on its page and in files of its own.

use super::{Chart, Page};

pub struct Figure {
    /// The stem of its files.
    pub name: String,
    pub caption: String,
    pub chart: Chart,
}

impl Figure {
    /// The names of the files of the figure `name`.
    pub fn file_names(name: &str) -> [String; 2] {
        ["svg", "tex"].map(|extension| format!("figure-{name}.{extension}"))
    }

    /// Puts it on `page`, and returns the name and text of its SVG and of its pgfplots picture.
    pub fn show(&self, page: &mut Page) -> [(String, String); 2] {
        let (svg, [svg_name, tex_name]) = (self.chart.to_svg(), Self::file_names(&self.name));
        page.figure(&svg, &self.caption);
        [(svg_name, svg.to_string()), (tex_name, self.chart.to_pgfplots())]
    }
}
