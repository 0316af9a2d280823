//! The streams of event detection.

use std::sync::Arc;

use numpy::{PyArray1, PyArray2, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use sonorant_core::events::{self, Activation, ActivityRules};
use sonorant_core::{Error, features, simd};

use crate::arrays::{matrix, rows};
use crate::error::OrRaise;

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("MAX_LAG", events::MAX_LAG)?;
    module.add_class::<Activity>()?;
    module.add_class::<Cues>()?;
    module.add_class::<Follower>()?;
    module.add_class::<Layer>()?;
    module.add_class::<LayerStream>()?;
    module.add_class::<LoopDecoder>()
}

type Frames<'py> = PyResult<Bound<'py, PyArray2<f32>>>;

#[pyclass]
struct Cues(features::Cues);

#[pymethods]
impl Cues {
    #[new]
    fn new() -> Self {
        Self(features::Cues::default())
    }

    fn process<'py>(&mut self, samples: PyReadonlyArray1<'py, f32>, last: bool) -> Frames<'py> {
        let (py, samples) = (samples.py(), samples.as_slice()?);
        let values = py.detach(|| self.0.process(samples, last)).or_raise()?;
        matrix(py, values, features::Cues::DIMENSION)
    }
}

#[pyclass]
struct Follower(events::Follower);

#[pymethods]
impl Follower {
    #[new]
    fn new(columns: usize, rise: f32, fall: f32, silent: f32) -> PyResult<Self> {
        events::Follower::new(columns, rise, fall, silent)
            .map(Self)
            .or_raise()
    }

    fn process<'py>(&mut self, frames: PyReadonlyArray2<'py, f32>) -> Frames<'py> {
        let width = self.0.dimension();
        let (py, frames) = (frames.py(), rows(&frames, width)?);
        matrix(py, py.detach(|| self.0.process(frames)), width)
    }
}

#[pyclass(frozen)]
struct Layer(Arc<events::Layer>);

#[pymethods]
impl Layer {
    #[new]
    fn new(
        weights: PyReadonlyArray2<'_, f32>,
        bias: PyReadonlyArray1<'_, f32>,
        taps: Vec<usize>,
        activation: &str,
        residual: Option<usize>,
    ) -> PyResult<Self> {
        let activation = match activation {
            "linear" => Activation::Linear,
            "relu" => Activation::Relu,
            "sigmoid" => Activation::Sigmoid,
            other => return Err(Error::Input(format!("unknown activation {other:?}"))).or_raise(),
        };
        let bias = bias.as_slice()?;
        let weights = rows(&weights, bias.len())?;
        events::Layer::new(weights, bias, taps, activation, residual, simd::best())
            .map(|layer| Self(Arc::new(layer)))
            .or_raise()
    }

    fn stream(&self) -> LayerStream {
        LayerStream(events::LayerStream::new(self.0.clone()))
    }
}

#[pyclass]
struct LayerStream(events::LayerStream);

#[pymethods]
impl LayerStream {
    fn process<'py>(&mut self, frames: PyReadonlyArray2<'py, f32>) -> Frames<'py> {
        let (py, frames) = (frames.py(), rows(&frames, self.0.layer().inputs())?);
        let values = py.detach(|| self.0.process(frames));
        matrix(py, values, self.0.layer().outputs())
    }
}

#[pyclass]
struct LoopDecoder(events::LoopDecoder);

#[pymethods]
impl LoopDecoder {
    #[new]
    fn new(
        classes: Vec<u8>,
        columns: Vec<u32>,
        weights: PyReadonlyArray2<'_, f32>,
        lag: usize,
        beam: f32,
    ) -> PyResult<Self> {
        let weights = rows(&weights, classes.len())?;
        events::LoopDecoder::new(classes, columns, weights, lag, beam)
            .map(Self)
            .or_raise()
    }

    fn process<'py>(
        &mut self,
        scores: PyReadonlyArray2<'py, f32>,
        last: bool,
    ) -> PyResult<Bound<'py, PyArray1<u8>>> {
        let (py, scores) = (scores.py(), rows(&scores, self.0.width())?);
        let classes = py.detach(|| self.0.process(scores, last)).or_raise()?;
        Ok(PyArray1::from_vec(py, classes))
    }
}

#[pyclass]
struct Activity(events::Activity);

#[pymethods]
impl Activity {
    #[new]
    fn new(
        on: f32,
        min_on: u64,
        off: f32,
        min_off: u64,
        padding: u64,
        longest: Option<u64>,
    ) -> PyResult<Self> {
        let rules = ActivityRules {
            on,
            min_on,
            off,
            min_off,
            padding,
            longest,
        };
        events::Activity::new(rules).map(Self).or_raise()
    }

    /// The frame of each change, and whether a stretch starts there.
    fn process(
        &mut self,
        probabilities: PyReadonlyArray1<'_, f32>,
        last: bool,
    ) -> PyResult<Vec<(u64, bool)>> {
        let (py, probabilities) = (probabilities.py(), probabilities.as_slice()?);
        let changes = py.detach(|| self.0.process(probabilities, last));
        Ok(changes.iter().map(|at| (at.frame, at.starts)).collect())
    }
}
