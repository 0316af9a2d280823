//! Matches a stream of frames against many whole-word templates at once.
//!
//! Sixteen templates of like length share the lanes of a vector, so that both the local costs and
//! the recurrence run without a branch. The one recurrence serves spotting, where a template may
//! begin at any frame for nothing, and connected words (Vintsyuk 1971; Bridle, Brown and Chamberlain
//! 1982), where it begins at the cost of the best way to that frame.

mod bank;
mod connect;
mod sweep;
#[cfg(test)]
mod tests;

pub use bank::{Bank, Link, Move, Templates};
pub use connect::{Word, connect};
pub use sweep::{Ends, Sweep};
