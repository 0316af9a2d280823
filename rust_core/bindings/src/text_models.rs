//! `sonorant._native.text_models`.

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedStr;
use pyo3::types::PyBytes;
use sonorant_core::text_models::{
    self as core, Method, Stored, diacritics, g2p, stress, syllables,
};

use crate::error::OrRaise;

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(align, module)?)?;
    module.add_class::<WordTable>()?;
    module.add_class::<Guesser>()?;
    module.add_class::<Restorer>()?;
    module.add_class::<Stresser>()?;
    module.add_class::<SyllableRules>()?;
    module.add_class::<Syllabifier>()
}

/// Declares a class around a stored model: `from_bytes`, `to_bytes`, and the given methods.
macro_rules! stored_class {
    ($name:ident($inner:ty) { $($methods:tt)* }) => {
        #[pyclass(frozen, module = "sonorant._native.text_models")]
        struct $name($inner);

        #[pymethods]
        impl $name {
            #[staticmethod]
            fn from_bytes(py: Python<'_>, data: &[u8]) -> PyResult<Self> {
                py.detach(|| <$inner>::from_bytes(data)).map(Self).or_raise()
            }

            fn to_bytes<'py>(&self, py: Python<'py>) -> Bound<'py, PyBytes> {
                PyBytes::new(py, &py.detach(|| self.0.to_bytes()))
            }

            $($methods)*
        }
    };
}

fn letters(word: &str) -> Vec<char> {
    word.chars().collect()
}

fn each(words: &[String]) -> Vec<Vec<char>> {
    words.iter().map(|word| letters(word)).collect()
}

fn method(linear: bool) -> Method {
    if linear {
        Method::Linear
    } else {
        Method::Ngram
    }
}

fn entries(pairs: Vec<(String, Vec<u32>)>) -> Vec<g2p::Entry> {
    let entry = |(word, phones): (String, _)| g2p::Entry {
        letters: letters(&word),
        phones,
    };
    pairs.into_iter().map(entry).collect()
}

#[pyfunction]
fn align(
    py: Python<'_>,
    pairs: Vec<(String, Vec<u32>)>,
    names: Vec<String>,
) -> PyResult<Vec<Vec<usize>>> {
    py.detach(|| g2p::align(&entries(pairs), &names)).or_raise()
}

stored_class!(WordTable(core::WordTable) {
    #[new]
    fn new(py: Python<'_>, entries: Vec<(String, String)>) -> Self {
        Self(py.detach(|| core::WordTable::new(entries)))
    }

    fn get(&self, word: &str) -> PyResult<Option<String>> {
        self.0.get(word).or_raise()
    }
});

stored_class!(Guesser(g2p::Guesser) {
    #[new]
    fn new(
        py: Python<'_>,
        pairs: Vec<(String, Vec<u32>)>,
        names: Vec<String>,
        vowels: String,
        settings: (usize, bool, Option<usize>, Option<usize>, u64),
    ) -> PyResult<Self> {
        let (order, hybrid, epochs, max_ngram_bytes, seed) = settings;
        let training = g2p::Training { order, hybrid, epochs, max_ngram_bytes, seed };
        let train = || g2p::Guesser::train(&entries(pairs), names, vowels, &training);
        py.detach(train).map(Self).or_raise()
    }

    fn alphabet(&self) -> String {
        self.0.alphabet()
    }

    fn guess(&self, py: Python<'_>, word: &str, count: usize) -> PyResult<Vec<(Vec<u32>, f32)>> {
        // A request with very many new words spends its time here.
        sonorant_core::interrupt::check().or_raise()?;
        Ok(py.detach(|| self.0.guess(word, count)))
    }
});

stored_class!(Restorer(diacritics::Restorer) {
    /// `weights` is the learnt method's budget and seed; without it, `cascade` decides.
    #[staticmethod]
    fn train(
        py: Python<'_>,
        sources: (PyBackedStr, PyBackedStr, PyBackedStr),
        classes: Vec<String>,
        folds: Vec<(char, char)>,
        weights: Option<(usize, u64)>,
        cascade: bool,
        min_count: u32,
    ) -> PyResult<(Self, usize)> {
        let (text, foreign, words) = &sources;
        let sources = diacritics::Sources { text, foreign, words };
        let alphabet = diacritics::Alphabet::new(each(&classes), folds);
        let method = match weights {
            Some((budget, seed)) => diacritics::Method::Learnt(budget, seed),
            None if cascade => diacritics::Method::Cascade,
            None => diacritics::Method::Frequency,
        };
        let train = || diacritics::Restorer::train(&sources, alphabet, method, min_count);
        py.detach(train).map(|(model, dropped)| (Self(model), dropped)).or_raise()
    }

    fn restore(
        &self,
        py: Python<'_>,
        text: &str,
        protected: Vec<(usize, usize)>,
        trust_typed: bool,
    ) -> PyResult<String> {
        py.detach(|| self.0.restore(text, &protected, trust_typed)).or_raise()
    }
});

stored_class!(Stresser(stress::Stresser) {
    #[new]
    fn new(
        py: Python<'_>,
        examples: Vec<(String, usize)>,
        vowels: &str,
        linear: bool,
        seed: u64,
    ) -> PyResult<Self> {
        let method = method(linear);
        let examples = examples.iter().map(|(word, at)| (letters(word), *at));
        let train = || stress::Stresser::train(examples.collect(), letters(vowels), method, seed);
        py.detach(train).map(Self).or_raise()
    }

    fn stress(&self, py: Python<'_>, words: Vec<PyBackedStr>) -> Vec<Option<(usize, f32)>> {
        py.detach(|| words.iter().map(|word| self.0.stress(&letters(word))).collect())
    }
});

#[pyclass(frozen, module = "sonorant._native.text_models")]
struct SyllableRules(syllables::Rules);

#[pymethods]
impl SyllableRules {
    #[new]
    fn new(
        vowels: &str,
        digraphs: Vec<String>,
        onsets: Vec<String>,
        weak_vowels: &str,
        endings: Vec<String>,
    ) -> Self {
        Self(syllables::Rules {
            vowels: letters(vowels),
            digraphs: each(&digraphs),
            onsets: each(&onsets),
            weak_vowels: letters(weak_vowels),
            endings: each(&endings),
        })
    }
}

stored_class!(Syllabifier(syllables::Syllabifier) {
    #[new]
    fn new(
        py: Python<'_>,
        examples: Vec<(String, Vec<usize>, Option<usize>)>,
        rules: &SyllableRules,
        linear: bool,
        seed: u64,
    ) -> PyResult<Self> {
        let method = method(linear);
        let examples = examples
            .into_iter()
            .map(|(word, breaks, stress)| syllables::Example { word: letters(&word), breaks, stress });
        let train = || syllables::Syllabifier::train(examples.collect(), rules.0.clone(), method, seed);
        py.detach(train).map(Self).or_raise()
    }

    fn split(&self, py: Python<'_>, words: Vec<(PyBackedStr, Option<usize>)>) -> Vec<Vec<usize>> {
        py.detach(|| words.iter().map(|(word, stress)| self.0.split(&letters(word), *stress)).collect())
    }
});
