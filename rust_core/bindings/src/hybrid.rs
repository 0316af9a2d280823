//! The network of the small hybrid.

use numpy::{PyArray2, PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;
use sonorant_core::dense::{Dense, Rows};
use sonorant_core::{hybrid, simd};

use crate::arrays::{matrix, rows};
use crate::error::OrRaise;

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Hybrid>()
}

type Layer<'py> = (PyReadonlyArray2<'py, f32>, PyReadonlyArray1<'py, f32>);

fn layer((weights, biases): Layer<'_>) -> PyResult<Dense> {
    let weights = rows(&weights, weights.shape()[1])?;
    Dense::new(weights, Rows::Outputs, biases.as_slice()?).or_raise()
}

#[pyclass(frozen)]
struct Hybrid(hybrid::Hybrid);

#[pymethods]
impl Hybrid {
    #[new]
    fn new(
        hidden: Layer<'_>,
        output: Layer<'_>,
        pools: Vec<Vec<u32>>,
        top: usize,
        states: Vec<(u32, f32)>,
    ) -> PyResult<Self> {
        hybrid::Hybrid::new(
            [layer(hidden)?, layer(output)?],
            pools,
            top,
            states,
            simd::best(),
        )
        .map(Self)
        .or_raise()
    }

    fn scores<'py>(
        &self,
        features: PyReadonlyArray2<'py, f32>,
    ) -> PyResult<Bound<'py, PyArray2<f32>>> {
        let (py, features) = (features.py(), rows(&features, self.0.inputs())?);
        matrix(py, py.detach(|| self.0.scores(features)), self.0.states())
    }
}
