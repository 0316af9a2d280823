//! The kernels of event detection: from feature frames to a class for each frame.
//!
//! Each is a stream that holds constant memory, and whose output is bit-identical however its input
//! is cut. Frames are rows of a flat `f32` slice.

mod activity;
mod decoder;
mod follower;
mod layer;

pub use activity::{Activity, ActivityRules, Change};
pub use decoder::{LoopDecoder, MAX_LAG};
pub use follower::Follower;
pub use layer::{Activation, Layer, LayerStream};

#[cfg(test)]
mod tests;
