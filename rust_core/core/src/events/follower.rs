//! Running peaks, floors and means of log energies.

use crate::{Result, ensure};

/// Follows each column: it closes the share `rise` of the gap to a higher value, and the share
/// `fall` of the gap to a lower one. A constant added to the input is added to the output, so the
/// difference between the two does not depend on the gain.
pub struct Follower {
    rise: f32,
    fall: f32,
    /// Values up to this are digital silence, which says nothing of the level.
    silent: f32,
    /// Not a number until the column has had a value.
    levels: Vec<f32>,
}

impl Follower {
    pub fn new(columns: usize, rise: f32, fall: f32, silent: f32) -> Result<Self> {
        ensure!(
            (1..=4096).contains(&columns)
                && (0.0..=1.0).contains(&rise)
                && (0.0..=1.0).contains(&fall),
            Input,
            "a follower needs 1 to 4096 columns, and rates from 0 to 1"
        );
        Ok(Self {
            rise,
            fall,
            silent,
            levels: vec![f32::NAN; columns],
        })
    }

    pub fn dimension(&self) -> usize {
        self.levels.len()
    }

    pub fn process(&mut self, frames: &[f32]) -> Vec<f32> {
        let mut out = frames.to_vec();
        for frame in out.chunks_exact_mut(self.levels.len()) {
            for (value, level) in frame.iter_mut().zip(&mut self.levels) {
                let before = if level.is_nan() { *value } else { *level };
                let rate = if *value > before {
                    self.rise
                } else {
                    self.fall
                };
                if *value > self.silent {
                    *level = before + rate * (*value - before);
                }
                *value = if level.is_nan() { *value } else { *level };
            }
        }
        out
    }
}
