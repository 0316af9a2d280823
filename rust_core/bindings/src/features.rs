//! The feature streams.

use numpy::{
    PyArray1, PyArray2, PyArrayMethods, PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods,
};
use pyo3::prelude::*;
use sonorant_core::features::{Kind, ShortWindow, Wavelet, WindowRule};
use sonorant_core::{Error, features, simd};

use crate::arrays::{matrix, rows};
use crate::error::OrRaise;

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Analyzer>()?;
    module.add_class::<Normalizer>()?;
    module.add_class::<Polyphase>()?;
    module.add_class::<Projector>()?;
    module.add_function(wrap_pyfunction!(delta_matrix, module)?)
}

/// The fields of `sonorant.features.Analysis`.
#[derive(FromPyObject)]
struct Analysis {
    kind: String,
    rate: f64,
    length_in_samples: usize,
    shift_in_samples: usize,
    preemphasis: f32,
    bands: usize,
    low: f64,
    high: Option<f64>,
    magnitude: bool,
    dynamic_range: Option<f32>,
    order: usize,
    coefficients: usize,
    lifter: f64,
    energy: bool,
    wavelet: String,
    window_rule: Option<String>,
    short_length_in_samples: usize,
    change_gain: f32,
    voicing_threshold: f32,
}

impl Analysis {
    fn kind(&self) -> Result<Kind, Error> {
        let wavelet = match self.wavelet.as_str() {
            "morlet" => Wavelet::Morlet,
            "db4" => Wavelet::Db4,
            "haar" => Wavelet::Haar,
            other => return Err(unknown("wavelet", other, "morlet, db4 or haar")),
        };
        match self.kind.as_str() {
            "mel" => Ok(Kind::Mel),
            "mfcc" => Ok(Kind::Mfcc),
            "lpc" => Ok(Kind::Lpc),
            "lpc-cepstra" => Ok(Kind::LpcCepstra),
            "wavelet-cepstra" => Ok(Kind::WaveletCepstra(wavelet)),
            "packet-cepstra" => Ok(Kind::PacketCepstra(wavelet)),
            other => Err(unknown(
                "analysis",
                other,
                "mel, mfcc, lpc, lpc-cepstra, wavelet-cepstra or packet-cepstra",
            )),
        }
    }

    fn short_window(&self) -> Result<Option<ShortWindow>, Error> {
        let rule = match self.window_rule.as_deref() {
            None => return Ok(None),
            Some("intensity") => WindowRule::Intensity {
                gain: self.change_gain,
            },
            Some("voicing") => WindowRule::Voicing {
                threshold: self.voicing_threshold,
            },
            Some("short") => WindowRule::Short,
            // The first of their two passes. The recogniser makes the second.
            Some("vowel-middles" | "voiced-categories") => WindowRule::Long,
            Some(other) => {
                let choices = "intensity, voicing, short, vowel-middles or voiced-categories";
                return Err(unknown("window rule", other, choices));
            }
        };
        Ok(Some(ShortWindow {
            length: self.short_length_in_samples,
            rule,
        }))
    }
}

fn unknown(what: &str, name: &str, choices: &str) -> Error {
    Error::Input(format!("unknown {what} {name:?}; choose {choices}"))
}

#[pyclass]
struct Analyzer(features::Analyzer);

#[pymethods]
impl Analyzer {
    #[new]
    fn new(settings: Analysis) -> PyResult<Self> {
        let kind = settings.kind().or_raise()?;
        let short_window = settings.short_window().or_raise()?;
        let analysis = features::Analysis {
            kind,
            rate: settings.rate,
            frame_length: settings.length_in_samples,
            frame_shift: settings.shift_in_samples,
            preemphasis: settings.preemphasis,
            bands: settings.bands,
            low: settings.low,
            high: settings.high.unwrap_or(settings.rate / 2.0),
            magnitude: settings.magnitude,
            dynamic_range: settings.dynamic_range.unwrap_or(f32::INFINITY),
            order: settings.order,
            coefficients: settings.coefficients,
            lifter: settings.lifter,
            energy: settings.energy,
            short_window,
        };
        features::Analyzer::new(analysis, simd::best())
            .map(Self)
            .or_raise()
    }

    fn process<'py>(
        &mut self,
        samples: PyReadonlyArray1<'py, f32>,
        last: bool,
    ) -> PyResult<Bound<'py, PyArray2<f32>>> {
        let (py, samples) = (samples.py(), samples.as_slice()?);
        matrix(
            py,
            py.detach(|| self.0.process(samples, last)).or_raise()?,
            self.0.dimension(),
        )
    }

    fn short_shares<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f32>> {
        PyArray1::from_slice(py, self.0.short_shares())
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Normalization {
    loudness: f64,
    warm_up: usize,
    look_ahead: usize,
    memory: f64,
    prior: Vec<f32>,
    prior_frames: f64,
    steady: f64,
    background: f64,
}

#[pyclass]
struct Normalizer(features::Normalizer);

#[pymethods]
impl Normalizer {
    #[new]
    fn new(settings: Normalization) -> PyResult<Self> {
        let Normalization {
            loudness,
            warm_up,
            look_ahead,
            memory,
            prior,
            prior_frames,
            steady,
            background,
        } = settings;
        let settings = features::Normalization {
            loudness,
            warm_up,
            look_ahead,
            memory,
            prior,
            prior_frames,
            steady,
            background,
        };
        features::Normalizer::new(settings).map(Self).or_raise()
    }

    fn begin_pause(&mut self, memory: f64) {
        self.0.begin_pause(memory);
    }

    fn end_pause(&mut self) {
        self.0.end_pause();
    }

    fn process<'py>(
        &mut self,
        frames: PyReadonlyArray2<'py, f32>,
        last: bool,
    ) -> PyResult<Bound<'py, PyArray2<f32>>> {
        let (py, frames) = (frames.py(), rows(&frames, self.0.dimension())?);
        matrix(
            py,
            py.detach(|| self.0.process(frames, last)),
            self.0.dimension(),
        )
    }
}

#[pyclass]
struct Polyphase(features::Polyphase);

#[pymethods]
impl Polyphase {
    #[new]
    fn new(filters: PyReadonlyArray2<'_, f32>, step: usize) -> PyResult<Self> {
        let taps = filters.shape()[1];
        features::Polyphase::new(rows(&filters, taps)?, taps, step, simd::best())
            .map(Self)
            .or_raise()
    }

    fn process<'py>(
        &mut self,
        samples: PyReadonlyArray1<'py, f32>,
    ) -> PyResult<Bound<'py, PyArray1<f32>>> {
        let (py, samples) = (samples.py(), samples.as_slice()?);
        Ok(PyArray1::from_vec(
            py,
            py.detach(|| self.0.process(samples)),
        ))
    }
}

#[pyclass]
struct Projector(features::Projector);

#[pymethods]
impl Projector {
    #[new]
    fn new(transform: PyReadonlyArray2<'_, f32>, inputs: usize) -> PyResult<Self> {
        let (outputs, width) = (transform.shape()[0], transform.shape()[1]);
        features::Projector::new(rows(&transform, width)?, outputs, inputs, simd::best())
            .map(Self)
            .or_raise()
    }

    fn process<'py>(
        &mut self,
        frames: PyReadonlyArray2<'py, f32>,
        last: bool,
    ) -> PyResult<Bound<'py, PyArray2<f32>>> {
        let (py, frames) = (frames.py(), rows(&frames, self.0.input_dimension())?);
        matrix(
            py,
            py.detach(|| self.0.process(frames, last)),
            self.0.dimension(),
        )
    }
}

#[pyfunction]
fn delta_matrix(
    py: Python<'_>,
    dimension: usize,
    order: usize,
    window: usize,
) -> PyResult<Bound<'_, PyArray2<f32>>> {
    let values = features::delta_matrix(dimension, order, window).or_raise()?;
    PyArray1::from_vec(py, values).reshape([
        (order + 1) * dimension,
        (2 * order * window + 1) * dimension,
    ])
}
