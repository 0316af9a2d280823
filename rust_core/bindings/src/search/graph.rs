//! The graph of a transcript.

use numpy::{PyArray1, PyArray2, PyReadonlyArray2};
use pyo3::prelude::*;
use sonorant_core::gmm::MixtureScores;
use sonorant_core::search::{self, NodeOrigin, Pruning, WordArc};

use super::hmm::Hmms;
use super::rows::{Rows, with_scores};
use crate::arrays::{matrix, rows};
use crate::error::OrRaise;
use crate::gmm::{Mixtures, Occupancies};

/// Training ignores a state's share of a frame when it is under this.
const MIN_OCCUPANCY: f32 = 0.01;

#[pyclass(frozen)]
pub struct Graph {
    graph: search::Graph,
    origins: Vec<NodeOrigin>,
}

type Path<'py> = (f64, Bound<'py, PyArray2<i32>>);
type Posteriors<'py> = (f64, Occupancies, Bound<'py, PyArray1<f64>>);

#[pymethods]
impl Graph {
    #[new]
    fn new(
        py: Python<'_>,
        hmms: &Hmms,
        arcs: Vec<(u32, u32, f32, Vec<u16>)>,
        pause: f32,
    ) -> PyResult<Self> {
        let arcs: Vec<_> = arcs
            .into_iter()
            .map(|(from, to, weight, phones)| WordArc {
                from,
                to,
                weight,
                phones,
            })
            .collect();
        let (graph, origins) = py
            .detach(|| search::compile(&hmms.0, &arcs, pause))
            .or_raise()?;
        Ok(Self { graph, origins })
    }

    #[getter]
    fn min_frames(&self) -> Option<usize> {
        self.graph.min_frames()
    }

    /// The score, and a row `[state, arc or -1, occurrence, unit, position, index]` for each frame.
    fn align<'py>(
        &self,
        lazy: Option<&Mixtures>,
        rows: PyReadonlyArray2<'py, f32>,
        beam: f32,
        max_active: usize,
        hurry: bool,
    ) -> PyResult<Option<Path<'py>>> {
        let (py, rows) = (rows.py(), Rows::new(lazy, &rows)?);
        let pruning = Pruning { beam, max_active };
        let found =
            py.detach(|| with_scores!(rows, |scores| self.graph.align(scores, pruning, hurry)));
        let Some(alignment) = found.or_raise()? else {
            return Ok(None);
        };
        let describe = |&node: &u32| {
            let NodeOrigin {
                arc,
                occurrence,
                unit,
                position,
                index,
            } = self.origins[node as usize];
            let (state, arc) = (
                self.graph.states()[node as usize],
                arc.map_or(-1, |arc| arc as i32),
            );
            [
                state as i32,
                arc,
                occurrence as i32,
                unit.into(),
                position as i32,
                index.into(),
            ]
        };
        Ok(Some((
            alignment.score,
            matrix(py, alignment.nodes.iter().flat_map(describe).collect(), 6)?,
        )))
    }

    /// The log likelihood, the occupancies and the transition counts.
    fn forward_backward<'py>(
        &self,
        mixtures: &Mixtures,
        features: PyReadonlyArray2<'py, f32>,
        beam: f32,
    ) -> PyResult<Option<Posteriors<'py>>> {
        let (py, features) = (features.py(), rows(&features, mixtures.0.dimension())?);
        let found = py.detach(|| {
            search::forward_backward(
                &self.graph,
                &mut MixtureScores::new(&mixtures.0, features)?,
                beam,
                MIN_OCCUPANCY,
            )
        });
        Ok(found.or_raise()?.map(|found| {
            (
                found.log_likelihood,
                Occupancies(found.occupancies),
                PyArray1::from_vec(py, found.transitions),
            )
        }))
    }
}
