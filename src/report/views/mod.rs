//! gridloc's own results as text and pages, built from the pieces beside this folder.

mod answer;
pub mod devices;
mod evidence;
pub mod rules;
pub mod sweep;
mod timeline;

pub use answer::answer_text;
pub use evidence::answers_page;
pub use sweep::sweep_text;
pub use timeline::{Timeline, sighting_text, timelines_page};
