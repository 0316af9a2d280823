//! An acoustic model with further states, whose scores were computed beforehand.

use super::{MatrixScores, Scores};
use crate::{Result, ensure};

/// The columns of `extra` are numbered after the states of `model`.
pub struct ExtendedScores<'a, S> {
    model: &'a mut S,
    extra: MatrixScores<'a>,
    first_extra: u32,
}

impl<'a, S: Scores> ExtendedScores<'a, S> {
    pub fn new(model: &'a mut S, extra: MatrixScores<'a>) -> Result<Self> {
        ensure!(
            model.frames() == extra.frames(),
            Input,
            "there are {} frames, but further scores for {}",
            model.frames(),
            extra.frames()
        );
        Ok(Self {
            first_extra: model.states() as u32,
            model,
            extra,
        })
    }
}

impl<S: Scores> Scores for ExtendedScores<'_, S> {
    fn states(&self) -> usize {
        self.model.states() + self.extra.states()
    }

    fn frames(&self) -> usize {
        self.model.frames()
    }

    fn select(&mut self, frame: usize) {
        self.model.select(frame);
        self.extra.select(frame);
    }

    #[inline(always)]
    fn score(&mut self, state: u32) -> f32 {
        match state.checked_sub(self.first_extra) {
            Some(column) => self.extra.score(column),
            None => self.model.score(state),
        }
    }
}
