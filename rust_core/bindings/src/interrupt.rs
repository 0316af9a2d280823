//! `sonorant._native.interrupt`: stops the kernels that another thread is running.

use pyo3::prelude::*;
use sonorant_core::interrupt;

#[pyclass(frozen)]
struct Interrupt(interrupt::Interrupt);

#[pymethods]
impl Interrupt {
    #[new]
    fn new() -> Self {
        Self(interrupt::Interrupt::default())
    }

    fn set(&self) {
        self.0.raise();
    }

    fn watch<'py>(&self, work: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        self.0.watch(|| work.call0())
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Interrupt>()
}
