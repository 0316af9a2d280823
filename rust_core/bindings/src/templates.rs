//! `sonorant._native.templates`: spotting and connected words over many templates.

use std::sync::Arc;

use numpy::{PyArray1, PyArray2, PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;
use sonorant_core::simd;
use sonorant_core::templates::{self, Move, Templates};

use crate::arrays::{matrix, rows};
use crate::error::OrRaise;

/// The template, its first frame, its end, and the totals of all templates there.
type PyWord<'py> = (usize, usize, usize, Bound<'py, PyArray1<f32>>);
type PyEnds<'py> = (Bound<'py, PyArray2<f32>>, Bound<'py, PyArray2<u32>>);

#[pyclass(frozen, module = "sonorant._native.templates")]
struct Bank(Arc<templates::Bank>);

#[pymethods]
impl Bank {
    #[new]
    fn new(
        columns: PyReadonlyArray2<f32>,
        scales: PyReadonlyArray1<f32>,
        offsets: PyReadonlyArray1<f32>,
        lengths: Vec<usize>,
        link: &str,
        stay: (f32, f32, f32),
        skip: (f32, f32, f32),
    ) -> PyResult<Self> {
        let width = columns.shape()[1];
        let templates = Templates {
            columns: rows(&columns, width)?,
            width,
            scales: scales.as_slice()?,
            offsets: offsets.as_slice()?,
            lengths: &lengths,
            link: link.parse().or_raise()?,
        };
        let [stay, skip] = [stay, skip].map(|(gain, loss, penalty)| Move {
            gain,
            loss,
            penalty,
        });
        let build = || templates::Bank::new(templates, stay, skip, simd::best());
        Ok(Self(Arc::new(columns.py().detach(build).or_raise()?)))
    }

    fn sweep(&self) -> Sweep {
        Sweep(self.0.clone(), templates::Sweep::new(&self.0))
    }

    fn connect<'py>(
        &self,
        py: Python<'py>,
        frames: PyReadonlyArray2<f32>,
        gaps: PyReadonlyArray1<f32>,
        word_cost: f32,
    ) -> PyResult<Vec<PyWord<'py>>> {
        let (frames, gaps) = (rows(&frames, self.0.width())?, gaps.as_slice()?);
        let words = py.detach(|| templates::connect(&self.0, frames, gaps, word_cost));
        let tuple =
            |w: templates::Word| (w.template, w.start, w.end, PyArray1::from_vec(py, w.totals));
        Ok(words.or_raise()?.into_iter().map(tuple).collect())
    }
}

#[pyclass(module = "sonorant._native.templates")]
struct Sweep(Arc<templates::Bank>, templates::Sweep);

#[pymethods]
impl Sweep {
    fn advance<'py>(
        &mut self,
        py: Python<'py>,
        frames: PyReadonlyArray2<f32>,
    ) -> PyResult<PyEnds<'py>> {
        let Self(bank, sweep) = self;
        let frames = rows(&frames, bank.width())?;
        let ends = py.detach(|| sweep.advance(bank, frames)).or_raise()?;
        let count = bank.count();
        Ok((
            matrix(py, ends.totals, count)?,
            matrix(py, ends.spans, count)?,
        ))
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Bank>()?;
    module.add_class::<Sweep>()
}
