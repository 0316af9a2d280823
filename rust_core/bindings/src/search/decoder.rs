//! The large-vocabulary decoder and its streams.

use std::sync::Arc;

use numpy::{PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use sonorant_core::search::{
    self, DecoderOptions, EndReason, Endpointing, Lexicon, PhraseArc, Phrases, Position,
    Pronunciation, Pruning, Role,
};
use sonorant_core::{Error, ngram};

use super::hmm::Hmms;
use super::rows::{Rows, with_scores};
use crate::arrays::rows;
use crate::error::OrRaise;
use crate::gmm::Mixtures;
use crate::ngram::NgramModel;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Options {
    beam: f32,
    max_active: usize,
    language_weight: f32,
    word_score: f32,
    pause_score: f32,
    advance: f32,
    min_frames_per_phone: u32,
    lattice_beam: f32,
    splice: f32,
    posterior_scale: f32,
    crowd_beam: f32,
}

/// Entries, their weights, and phones. Each entry is a pronunciation,
/// `[word, start, end, position if alone]`, whose phones are `phones[start:end]`.
#[derive(FromPyObject)]
struct Pronunciations<'py>(
    PyReadonlyArray2<'py, u32>,
    PyReadonlyArray1<'py, f32>,
    PyReadonlyArray1<'py, u16>,
);

impl Pronunciations<'_> {
    fn all(&self) -> PyResult<Vec<Pronunciation<'_>>> {
        let phones = self.2.as_slice()?;
        let pronunciation = |(&[word, start, end, alone], &weight): (&[u32; 4], &f32)| {
            Some(Pronunciation {
                word,
                weight,
                phones: phones.get(start as usize..end as usize)?,
                alone: *Position::ALL.get(alone as usize)?,
            })
        };
        let entries = rows(&self.0, 4)?.as_chunks().0.iter();
        let all: Option<_> = entries.zip(self.1.as_slice()?).map(pronunciation).collect();
        all.ok_or_else(|| Error::Input("a pronunciation lies outside the phones".into()))
            .or_raise()
    }
}

/// Arcs as `(from, to, word, score)`, the score of ending in each node, and each word's general id.
type Automaton = (Vec<(u32, u32, u32, f32)>, Vec<f32>, Vec<Option<u32>>);

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Rules {
    end_silence: Option<u64>,
    patience: u64,
    no_speech: Option<u64>,
    max_length: u64,
    settled: u64,
}

#[pyclass(frozen)]
pub struct Decoder(Arc<search::Decoder<ngram::Model>>);

#[pymethods]
impl Decoder {
    #[new]
    fn new(
        py: Python<'_>,
        hmms: &Hmms,
        language: &NgramModel,
        pronunciations: Pronunciations<'_>,
        options: Options,
    ) -> PyResult<Self> {
        let all = pronunciations.all()?;
        let options = DecoderOptions {
            pruning: Pruning {
                beam: options.beam,
                max_active: options.max_active,
            },
            language_weight: options.language_weight,
            word_score: options.word_score,
            pause_score: options.pause_score,
            advance: options.advance,
            min_frames_per_phone: options.min_frames_per_phone,
            lattice_beam: options.lattice_beam,
            splice: options.splice,
            posterior_scale: options.posterior_scale,
            crowd_beam: options.crowd_beam,
        };
        let build = || {
            let lexicon = Lexicon::new(&hmms.0, all, language.inner.vocabulary_len())?;
            search::Decoder::new(lexicon, Arc::clone(&language.inner), options)
        };
        Ok(Self(Arc::new(py.detach(build).or_raise()?)))
    }

    /// With a `bonus` the automaton holds hints, and without one a grammar.
    fn steered(
        &self,
        hmms: &Hmms,
        pronunciations: Pronunciations<'_>,
        automaton: Automaton,
        bonus: Option<f32>,
        beam: f32,
        max_active: usize,
    ) -> PyResult<Self> {
        let (all, (arcs, finals, general)) = (pronunciations.all()?, automaton);
        let build = || {
            let role = bonus.map_or(Role::Grammar, |bonus| Role::Hints { bonus });
            let arc = |(from, to, word, score)| PhraseArc {
                from,
                to,
                word,
                score,
            };
            let phrases = Phrases::new(role, arcs.into_iter().map(arc).collect(), finals, general)?;
            (self.0).steered(&hmms.0, all, phrases, Pruning { beam, max_active })
        };
        let decoder = pronunciations.0.py().detach(build).or_raise()?;
        Ok(Self(Arc::new(decoder)))
    }

    fn stream(&self, rules: Rules, alternatives: usize, background: Option<&Self>) -> Stream {
        let endpointing = Endpointing {
            end_silence: rules.end_silence,
            patience: rules.patience,
            no_speech: rules.no_speech,
            max_length: rules.max_length,
            settled: rules.settled,
        };
        let stream = search::Stream::new(Arc::clone(&self.0), endpointing);
        let background = background.map(|decoder| Arc::clone(&decoder.0));
        Stream(
            stream
                .with_alternatives(alternatives)
                .with_background(background),
        )
    }
}

/// A word with its phones, each as `(unit, start, end)`.
type Word = (u32, Vec<(u16, u64, u64)>);

#[derive(Clone, IntoPyObject)]
struct Evidence {
    posterior: f32,
    language: f32,
    crowd: f32,
    fit: f32,
    pause_fit: f32,
}

#[pyclass(frozen, get_all)]
pub struct Segment {
    words: Vec<Word>,
    start: u64,
    end: u64,
    reason: Option<&'static str>,
    evidence: Vec<Evidence>,
    pause_fit: f32,
    alternatives: Vec<(Vec<u32>, f32)>,
}

impl From<search::Segment> for Segment {
    fn from(segment: search::Segment) -> Self {
        let words = segment.words.into_iter().map(|(word, phones)| {
            let phones = phones
                .iter()
                .map(|phone| (phone.unit, phone.start, phone.end));
            (word, phones.collect())
        });
        let evidence = segment.evidence.iter().map(|each| Evidence {
            posterior: each.posterior,
            language: each.language,
            crowd: each.crowd,
            fit: each.fit,
            pause_fit: each.pause_fit,
        });
        let alternatives = segment.alternatives.into_iter();
        Self {
            words: words.collect(),
            start: segment.start,
            end: segment.end,
            reason: segment.reason.map(|reason| match reason {
                EndReason::EndOfSpeech => "end_of_speech",
                EndReason::NoSpeech => "no_speech",
                EndReason::MaxLength => "max_length",
                EndReason::EndOfAudio => "end_of_audio",
            }),
            evidence: evidence.collect(),
            pause_fit: segment.pause_fit,
            alternatives: alternatives.map(|each| (each.words, each.score)).collect(),
        }
    }
}

#[pyclass]
pub struct Stream(search::Stream<ngram::Model>);

#[pymethods]
impl Stream {
    fn accept(
        &mut self,
        lazy: Option<&Mixtures>,
        rows: PyReadonlyArray2<'_, f32>,
    ) -> PyResult<Vec<Segment>> {
        let (py, rows) = (rows.py(), Rows::new(lazy, &rows)?);
        let ended = py
            .detach(|| with_scores!(rows, |scores| self.0.accept(scores)))
            .or_raise()?;
        Ok(ended.into_iter().map(Segment::from).collect())
    }

    fn partial(&self) -> Segment {
        self.0.partial().into()
    }

    fn finish(&mut self, py: Python<'_>) -> Segment {
        py.detach(|| self.0.finish()).into()
    }
}
