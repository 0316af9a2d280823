//! From samples to feature frames.
//!
//! Each stage is a stream: `process` takes any amount of input, and `last` flushes it. The output
//! is bit-identical however the input is cut. Frames are rows of a flat `f32` slice.

mod analyzer;
mod cues;
mod framer;
pub mod lpc;
pub(crate) mod matrix;
mod mel;
mod normalizer;
mod projector;

pub use analyzer::{Analysis, Analyzer, Kind};
pub use cues::Cues;
pub use normalizer::{Normalization, Normalizer};
pub use projector::{Projector, delta_matrix};

#[cfg(test)]
mod tests;
