//! The two methods by which stress and syllables are learnt.

use super::codec::{Reader, Stored, Writer};
use super::learn::Linear;
use crate::{Error, Result};

#[derive(Clone, Copy)]
pub enum Method {
    Ngram,
    Linear,
}

/// What a [`Method`] has learnt.
pub(super) enum Scorer<N> {
    Ngram(N),
    Linear(Linear),
}

impl<N: Stored> Stored for Scorer<N> {
    fn write(&self, out: &mut Writer) {
        match self {
            Self::Ngram(model) => {
                out.number(0);
                model.write(out);
            }
            Self::Linear(weights) => {
                out.number(1);
                weights.write(out);
            }
        }
    }

    fn read(input: &mut Reader) -> Result<Self> {
        match input.number()? {
            0 => Stored::read(input).map(Self::Ngram),
            1 => Stored::read(input).map(Self::Linear),
            other => Err(Error::Model(format!("method {other} is unknown"))),
        }
    }
}
