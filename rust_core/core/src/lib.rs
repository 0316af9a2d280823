//! The speech kernels of Sonorant. This crate knows nothing of Python.
//!
//! Public functions check their input and return [`Error`]; none panics on what a user can send.

mod batch;
pub mod dense;
pub mod dtw;
pub mod edit;
pub mod error;
pub mod events;
pub mod features;
pub mod gmm;
pub mod hybrid;
pub mod interrupt;
mod lanes;
mod matrix;
pub mod ngram;
pub mod search;
pub mod simd;
pub mod synthesis;
pub mod templates;
#[cfg(test)]
mod testing;
pub mod text_models;

pub use error::{Error, Result};
