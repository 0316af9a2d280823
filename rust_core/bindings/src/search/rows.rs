//! The frames that a search is given: features for Gaussians, or scores as they are.

use numpy::{PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;

use crate::arrays::rows;
use crate::gmm::Mixtures;

pub struct Rows<'a> {
    pub lazy: Option<&'a sonorant_core::gmm::Mixtures>,
    pub values: &'a [f32],
    pub width: usize,
}

impl<'a> Rows<'a> {
    pub fn new(lazy: Option<&'a Mixtures>, array: &'a PyReadonlyArray2<'_, f32>) -> PyResult<Self> {
        let lazy = lazy.map(|mixtures| &mixtures.0);
        let width = lazy.map_or(array.shape()[1], |mixtures| mixtures.dimension());
        let values = rows(array, width)?;
        Ok(Self {
            lazy,
            values,
            width,
        })
    }
}

/// Evaluates `$body` with `$scores` bound to the `Scores` of `$rows`, compiled for each kind.
macro_rules! with_scores {
    ($rows:expr, |$scores:ident| $body:expr) => {
        match $rows.lazy {
            Some(mixtures) => {
                let $scores = &mut sonorant_core::gmm::MixtureScores::new(mixtures, $rows.values)?;
                $body
            }
            None => {
                let $scores =
                    &mut sonorant_core::search::MatrixScores::new($rows.values, $rows.width)?;
                $body
            }
        }
    };
}
pub(crate) use with_scores;
