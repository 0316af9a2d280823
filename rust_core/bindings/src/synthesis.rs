//! Unit selection, pitch marks and overlap-add.

use numpy::{PyArray1, PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;
use sonorant_core::synthesis::{self, Marks, Piece, Targets, Units};

use crate::arrays::rows;
use crate::error::OrRaise;

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(pitch_marks, module)?)?;
    module.add_function(wrap_pyfunction!(overlap_add, module)?)?;
    module.add_class::<Inventory>()
}

type Vector<'py, T> = Bound<'py, PyArray1<T>>;
/// The classes, features and contexts of units or of targets.
type Described<'py> = (
    PyReadonlyArray1<'py, u32>,
    PyReadonlyArray2<'py, f32>,
    PyReadonlyArray2<'py, u32>,
);

fn values<'a, T: numpy::Element>(matrix: &'a PyReadonlyArray2<'_, T>) -> PyResult<&'a [T]> {
    rows(matrix, matrix.shape()[1])
}

#[pyclass(frozen)]
struct Inventory(synthesis::Inventory);

#[pymethods]
impl Inventory {
    #[new]
    fn new(
        units: Described<'_>,
        starts: PyReadonlyArray2<'_, f32>,
        ends: PyReadonlyArray2<'_, f32>,
        continues: PyReadonlyArray1<'_, bool>,
    ) -> PyResult<Self> {
        let units = Units {
            classes: units.0.as_slice()?.to_vec(),
            features: values(&units.1)?.to_vec(),
            contexts: values(&units.2)?.to_vec(),
            starts: values(&starts)?.to_vec(),
            ends: values(&ends)?.to_vec(),
            continues: continues.as_slice()?.to_vec(),
        };
        synthesis::Inventory::new(units).map(Self).or_raise()
    }

    fn select<'py>(
        &self,
        targets: Described<'py>,
        context_weights: PyReadonlyArray2<'py, f32>,
        joins: PyReadonlyArray2<'py, f32>,
        beam: usize,
    ) -> PyResult<Vec<usize>> {
        let py = joins.py();
        let targets = Targets {
            classes: targets.0.as_slice()?,
            features: values(&targets.1)?,
            contexts: values(&targets.2)?,
            context_weights: values(&context_weights)?,
            joins: rows(&joins, 2)?,
        };
        py.detach(|| self.0.select(&targets, beam)).or_raise()
    }
}

#[pyfunction]
fn pitch_marks<'py>(
    samples: PyReadonlyArray1<'py, f32>,
    rate: usize,
    floor: f32,
    ceiling: f32,
) -> PyResult<(Vector<'py, i64>, Vector<'py, f32>)> {
    let (py, samples) = (samples.py(), samples.as_slice()?);
    let (marks, hertz) = py
        .detach(|| synthesis::pitch_marks(samples, rate, floor, ceiling))
        .or_raise()?;
    let marks = PyArray1::from_iter(py, marks.into_iter().map(|mark| mark as i64));
    Ok((marks, PyArray1::from_vec(py, hertz)))
}

/// A row of `spans` is a piece's start, end and length, and one of `changes` its pitch and gain.
#[pyfunction]
fn overlap_add<'py>(
    recording: PyReadonlyArray1<'py, i16>,
    marks: PyReadonlyArray1<'py, u32>,
    hertz: PyReadonlyArray1<'py, f32>,
    spans: PyReadonlyArray2<'py, u32>,
    changes: PyReadonlyArray2<'py, f32>,
) -> PyResult<Vector<'py, f32>> {
    let pieces: Vec<Piece> = rows(&spans, 3)?
        .chunks_exact(3)
        .zip(rows(&changes, 4)?.chunks_exact(4))
        .map(|(span, change)| Piece {
            start: span[0] as usize,
            end: span[1] as usize,
            length: span[2] as usize,
            pitch: [change[0], change[1]],
            gain: [change[2], change[3]],
        })
        .collect();
    let (py, recording) = (recording.py(), recording.as_slice()?);
    let marks = Marks {
        positions: marks.as_slice()?,
        hertz: hertz.as_slice()?,
    };
    let samples = py
        .detach(|| synthesis::overlap_add(recording, &marks, &pieces))
        .or_raise()?;
    Ok(PyArray1::from_vec(py, samples))
}
