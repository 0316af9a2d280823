//! From samples to feature frames.
//!
//! Each stage is a stream: `process` takes any amount of input, and `last` flushes it. The output
//! is bit-identical however the input is cut. Frames are rows of a flat `f32` slice.

mod analysis;
mod analyzer;
mod cues;
mod cwt;
mod framer;
pub mod lpc;
mod mel;
mod normalizer;
mod packets;
mod polyphase;
mod projector;
mod wavelets;
mod window_choice;

pub use analysis::{Analysis, Kind};
pub use analyzer::Analyzer;
pub use cues::Cues;
pub use normalizer::{Normalization, Normalizer};
pub use polyphase::Polyphase;
pub use projector::{Projector, delta_matrix};
pub use wavelets::Wavelet;
pub use window_choice::{ShortWindow, WindowRule};

#[cfg(test)]
mod tests;
