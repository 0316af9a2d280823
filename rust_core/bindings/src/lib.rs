//! `sonorant._native`: converts arguments, releases the interpreter lock and calls the core.
//!
//! Each subject is a submodule, typed by the stub of the same name in `python/sonorant/_native/`.

mod alignment;
mod arrays;
mod dtw;
mod edit;
mod error;
mod events;
mod features;
mod gmm;
mod hybrid;
mod interrupt;
mod ngram;
mod search;
mod synthesis;
mod templates;
mod text_models;

use pyo3::prelude::*;

type Register = fn(&Bound<'_, PyModule>) -> PyResult<()>;

const SUBJECTS: &[(&str, Register)] = &[
    ("features", features::register),
    ("gmm", gmm::register),
    ("hybrid", hybrid::register),
    ("interrupt", interrupt::register),
    ("search", search::register),
    ("alignment", alignment::register),
    ("dtw", dtw::register),
    ("templates", templates::register),
    ("edit", edit::register),
    ("events", events::register),
    ("ngram", ngram::register),
    ("text_models", text_models::register),
    ("synthesis", synthesis::register),
];

#[pymodule]
fn _native(root: &Bound<'_, PyModule>) -> PyResult<()> {
    let py = root.py();
    let loaded = py.import("sys")?.getattr("modules")?;
    for (name, register) in SUBJECTS {
        let full_name = format!("sonorant._native.{name}");
        let module = PyModule::new(py, &full_name)?;
        register(&module)?;
        root.add(*name, &module)?;
        // Without this entry, `from sonorant._native.subject import X` fails.
        loaded.set_item(full_name, module)?;
    }
    Ok(())
}
