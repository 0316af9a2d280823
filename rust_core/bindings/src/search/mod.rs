//! Alignment over graphs, and recognition.

mod decoder;
mod graph;
pub mod hmm;
pub mod rows;

use pyo3::prelude::*;

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<hmm::Hmms>()?;
    module.add_class::<graph::Graph>()?;
    module.add_class::<decoder::Decoder>()?;
    module.add_class::<decoder::Segment>()?;
    module.add_class::<decoder::Stream>()
}
