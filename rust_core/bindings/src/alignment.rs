//! Following a transcript that may be wrong, and timing the path that was found.

use numpy::{PyArray1, PyArray2, PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;
use sonorant_core::search::{
    self, DetourWeights, ExtendedScores, MatrixScores, Pruning, Scores, Stop, WordArc,
};
use sonorant_core::{Error, Result};

use crate::arrays::{self, matrix};
use crate::error::OrRaise;
use crate::gmm::Mixtures;
use crate::search::hmm::Hmms;
use crate::search::rows::{Rows, with_scores};

/// What stands for the arc in a frame of a detour.
const QUIET: i32 = -2;
const SOUND: i32 = -3;

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("QUIET", QUIET)?;
    module.add("SOUND", SOUND)?;
    module.add_class::<Detours>()?;
    module.add_function(wrap_pyfunction!(scores_of, module)?)?;
    module.add_function(wrap_pyfunction!(onsets, module)?)
}

#[derive(FromPyObject)]
struct Weights<'py> {
    start: usize,
    quiet: f32,
    sound: f32,
    gaps: PyReadonlyArray1<'py, f32>,
    jumps: PyReadonlyArray1<'py, f32>,
    ends: Option<PyReadonlyArray1<'py, f32>>,
    beam: f32,
    max_active: usize,
}

#[pyclass(frozen)]
struct Detours(search::Detours);

#[pymethods]
impl Detours {
    #[new]
    fn new(
        py: Python<'_>,
        hmms: &Hmms,
        arcs: Vec<(u32, u32, f32, Vec<u16>)>,
        pause: f32,
        gaps: Vec<u32>,
    ) -> PyResult<Self> {
        let arc = |(from, to, weight, phones)| WordArc {
            from,
            to,
            weight,
            phones,
        };
        let arcs: Vec<_> = arcs.into_iter().map(arc).collect();
        py.detach(|| search::Detours::new(&hmms.0, &arcs, pause, &gaps))
            .map(Self)
            .or_raise()
    }

    /// For each frame a row as `Graph.align` gives it. In a detour, the arc is `QUIET` or `SOUND`,
    /// and so is the occurrence. `extra` has the scores of those two.
    fn follow<'py>(
        &self,
        lazy: Option<&Mixtures>,
        rows: PyReadonlyArray2<'py, f32>,
        extra: PyReadonlyArray2<'py, f32>,
        weights: Weights<'py>,
    ) -> PyResult<Option<Bound<'py, PyArray2<i32>>>> {
        let (py, rows, extra) = (rows.py(), Rows::new(lazy, &rows)?, arrays::rows(&extra, 2)?);
        let pruning = Pruning {
            beam: weights.beam,
            max_active: weights.max_active,
        };
        let ends = weights.ends.as_ref().map(|ends| ends.as_slice());
        let weights = DetourWeights {
            start: weights.start,
            quiet: weights.quiet,
            sound: weights.sound,
            gaps: weights.gaps.as_slice()?,
            jumps: weights.jumps.as_slice()?,
            ends: ends.transpose()?,
        };
        let found = py.detach(|| {
            with_scores!(rows, |scores| {
                let mut scores = ExtendedScores::new(scores, MatrixScores::new(extra, 2)?)?;
                self.0.follow(&mut scores, &weights, pruning)
            })
        });
        let describe = |stop: Stop| match stop {
            Stop::Quiet(_) => [0, QUIET, QUIET, 0, 0, 0],
            Stop::Sound(_) => [0, SOUND, SOUND, 0, 0, 0],
            Stop::Node(node) => {
                let (state, origin) = self.0.describe(node);
                [
                    state as i32,
                    origin.arc.map_or(-1, |arc| arc as i32),
                    origin.occurrence as i32,
                    origin.unit.into(),
                    origin.position as i32,
                    origin.index.into(),
                ]
            }
        };
        found
            .or_raise()?
            .map(|stops| matrix(py, stops.into_iter().flat_map(describe).collect(), 6))
            .transpose()
    }
}

/// For each frame, the best score among its row of `states`. A single row serves all frames.
#[pyfunction]
fn scores_of<'py>(
    lazy: Option<&Mixtures>,
    rows: PyReadonlyArray2<'py, f32>,
    states: PyReadonlyArray2<'py, u32>,
) -> PyResult<Bound<'py, PyArray1<f32>>> {
    let (py, rows, width) = (rows.py(), Rows::new(lazy, &rows)?, states.shape()[1]);
    let states = arrays::rows(&states, width)?;
    let best = py.detach(|| with_scores!(rows, |scores| best_of(scores, states, width)));
    Ok(PyArray1::from_vec(py, best.or_raise()?))
}

fn best_of(scores: &mut impl Scores, states: &[u32], width: usize) -> Result<Vec<f32>> {
    if width == 0
        || (states.len() != width && states.len() != width * scores.frames())
        || states
            .iter()
            .any(|&state| state as usize >= scores.states())
    {
        return Err(Error::Input("the states do not fit the scores".into()));
    }
    let frames = (0..scores.frames()).zip(states.chunks_exact(width).cycle());
    let best = frames.map(|(frame, states)| {
        scores.select(frame);
        let scored = states.iter().map(|&state| scores.score(state));
        scored.fold(f32::NEG_INFINITY, f32::max)
    });
    Ok(best.collect())
}

/// A row `[mean, deviation]` for each of `states`. The columns of `extra` follow the model's.
#[pyfunction]
fn onsets<'py>(
    lazy: Option<&Mixtures>,
    rows: PyReadonlyArray2<'py, f32>,
    extra: PyReadonlyArray2<'py, f32>,
    states: PyReadonlyArray1<'py, u32>,
    starts: PyReadonlyArray1<'py, u32>,
    reach: usize,
    scale: f64,
) -> PyResult<Bound<'py, PyArray2<f64>>> {
    let (py, rows, width) = (rows.py(), Rows::new(lazy, &rows)?, extra.shape()[1]);
    let extra = arrays::rows(&extra, width)?;
    let (states, starts) = (states.as_slice()?, starts.as_slice()?);
    let found = py.detach(|| {
        with_scores!(rows, |scores| {
            let mut scores = ExtendedScores::new(scores, MatrixScores::new(extra, width)?)?;
            search::onsets(&mut scores, states, starts, reach, scale)
        })
    });
    let pairs = found.or_raise()?.into_iter();
    matrix(py, pairs.flat_map(|o| [o.mean, o.deviation]).collect(), 2)
}
