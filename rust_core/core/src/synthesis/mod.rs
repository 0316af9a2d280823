//! Concatenative speech synthesis: choosing recorded units, and joining them period by period.

mod overlap_add;
mod pitch;
mod selection;
#[cfg(test)]
mod tests;

pub use overlap_add::{Marks, Piece, overlap_add};
pub use pitch::pitch_marks;
pub use selection::{Inventory, Targets, Units};
