//! Turns the core's errors into the exceptions of `sonorant.errors`.

use pyo3::prelude::*;
use sonorant_core::Error;

pyo3::import_exception!(concurrent.futures, CancelledError);
pyo3::import_exception!(sonorant.errors, InputError);
pyo3::import_exception!(sonorant.errors, LimitError);
pyo3::import_exception!(sonorant.errors, ModelError);

pub trait OrRaise<T> {
    fn or_raise(self) -> PyResult<T>;
}

impl<T> OrRaise<T> for Result<T, Error> {
    fn or_raise(self) -> PyResult<T> {
        self.map_err(|error| match error {
            Error::Input(message) => InputError::new_err(message),
            Error::Model(message) => ModelError::new_err(message),
            Error::Limit(message) => LimitError::new_err(message),
            Error::Interrupted => CancelledError::new_err(()),
            Error::Io(error) => error.into(),
        })
    }
}
