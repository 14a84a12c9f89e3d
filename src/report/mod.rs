//! Tables, figures and pages: plain data in, text out.
//!
//! - A [`Table`] of [`Cell`]s renders for a terminal, as CSV, as HTML and as LaTeX.
//! - A [`Chart`] of [`Series`] on two [`Axis`] values, or a [`Graph`] of buses, draws an [`Svg`]. A chart is also
//!   a pgfplots picture.
//! - A [`Page`] gathers prose, tables, figures and [`Verdict`]s into one self-contained file.
//!
//! These pieces never fail, and only `views` knows the rest of the crate. Callers pass raw text: each format escapes
//! it on the way out, and no call accepts markup.

mod axis;
mod booktabs;
mod canvas;
mod chart;
mod figure;
mod graph;
mod latex;
mod layout;
mod legend;
mod look;
mod page;
mod pgfplots;
mod series;
mod table;
mod text;

pub mod curves;
pub mod paper;
pub mod scale;
pub mod stored;
pub mod timing;
pub mod views;

pub use self::{
    axis::Axis,
    canvas::Svg,
    chart::Chart,
    figure::Figure,
    graph::{Edge, Graph, Node},
    page::{Page, Verdict},
    series::Series,
    table::{Cell, Table},
    text::{counted, printable, short_name},
};
