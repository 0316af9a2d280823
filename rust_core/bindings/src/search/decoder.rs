//! The large-vocabulary decoder and its streams.

use std::sync::Arc;

use numpy::{PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use sonorant_core::search::{
    self, DecoderOptions, EndReason, Endpointing, Lexicon, Position, Pronunciation, Pruning,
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
}

#[pyclass(frozen)]
pub struct Decoder(Arc<search::Decoder<ngram::Model>>);

#[pymethods]
impl Decoder {
    /// Each row of `entries` is a pronunciation, `[word, start, end, position if alone]`, whose
    /// phones are `phones[start:end]`.
    #[new]
    fn new(
        hmms: &Hmms,
        language: &NgramModel,
        entries: PyReadonlyArray2<'_, u32>,
        weights: PyReadonlyArray1<'_, f32>,
        phones: PyReadonlyArray1<'_, u16>,
        options: Options,
    ) -> PyResult<Self> {
        let (py, phones) = (phones.py(), phones.as_slice()?);
        let pronunciation = |(&[word, start, end, alone], &weight): (&[u32; 4], &f32)| {
            let (phones, alone) = (
                phones.get(start as usize..end as usize)?,
                *Position::ALL.get(alone as usize)?,
            );
            Some(Pronunciation {
                word,
                weight,
                phones,
                alone,
            })
        };
        let all: Option<Vec<_>> = rows(&entries, 4)?
            .as_chunks()
            .0
            .iter()
            .zip(weights.as_slice()?)
            .map(pronunciation)
            .collect();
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
        };
        let build = || {
            let all =
                all.ok_or_else(|| Error::Input("a pronunciation lies outside the phones".into()))?;
            let lexicon = Lexicon::new(&hmms.0, all, language.inner.vocabulary_len())?;
            search::Decoder::new(lexicon, Arc::clone(&language.inner), options)
        };
        Ok(Self(Arc::new(py.detach(build).or_raise()?)))
    }

    fn stream(&self, end_silence: Option<u64>, no_speech: Option<u64>, max_length: u64) -> Stream {
        Stream(search::Stream::new(
            Arc::clone(&self.0),
            Endpointing {
                end_silence,
                no_speech,
                max_length,
            },
        ))
    }
}

/// Words with their `(unit, start, end)`; the start, the end, and why the segment ended.
type Segment = (
    Vec<(u32, Vec<(u16, u64, u64)>)>,
    u64,
    u64,
    Option<&'static str>,
);

fn plain(segment: search::Segment) -> Segment {
    let words = segment.words.into_iter().map(|(word, phones)| {
        (
            word,
            phones
                .into_iter()
                .map(|phone| (phone.unit, phone.start, phone.end))
                .collect(),
        )
    });
    let reason = segment.reason.map(|reason| match reason {
        EndReason::EndOfSpeech => "end_of_speech",
        EndReason::NoSpeech => "no_speech",
        EndReason::MaxLength => "max_length",
        EndReason::EndOfAudio => "end_of_audio",
    });
    (words.collect(), segment.start, segment.end, reason)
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
        Ok(ended.into_iter().map(plain).collect())
    }

    fn partial(&self) -> Segment {
        plain(self.0.partial())
    }

    fn finish(&mut self) -> Segment {
        plain(self.0.finish())
    }
}
