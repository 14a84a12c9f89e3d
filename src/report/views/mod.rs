//! gridloc's own results as text and pages, built from the pieces beside this folder.

mod answer;
mod evidence;
pub mod sweep;

pub use answer::answer_text;
pub use evidence::answers_page;
pub use sweep::sweep_text;
