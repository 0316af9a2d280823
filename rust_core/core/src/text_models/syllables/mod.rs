//! Splits words into syllables: rules decide the safe cases, and a model the others.

mod linear;
mod ngram;
mod rules;

pub use rules::Rules;

use super::codec::{Reader, Stored, Writer};
use super::learn::Random;
use super::scorer::{Method, Scorer};
use crate::ngram::Model;
use crate::{Result, ensure};

/// A longer word is split in pieces of this length.
const LONGEST_WORD: usize = 128;

pub struct Example {
    pub word: Vec<char>,
    /// The positions of the letters that begin the second and later syllables, rising.
    pub breaks: Vec<usize>,
    pub stress: Option<usize>,
}

pub struct Syllabifier {
    rules: Rules,
    scorer: Scorer<Model>,
}

impl Syllabifier {
    pub fn train(
        mut examples: Vec<Example>,
        rules: Rules,
        method: Method,
        seed: u64,
    ) -> Result<Self> {
        examples.retain(|example| example.word.len() <= LONGEST_WORD);
        let any = examples.iter().any(|example| !example.breaks.is_empty());
        ensure!(any, Input, "no word has a syllable break to learn from");
        let scorer = match method {
            Method::Ngram => Scorer::Ngram(ngram::train(&examples)?),
            Method::Linear => {
                Scorer::Linear(linear::train(&examples, &rules, &mut Random::new(seed)))
            }
        };
        Ok(Self { rules, scorer })
    }

    /// Where the second and later syllables begin. Every syllable has a vowel, if the word has.
    /// Knowing the position of the stressed vowel helps the linear model.
    pub fn split(&self, word: &[char], stress: Option<usize>) -> Vec<usize> {
        let mut all = Vec::new();
        for (start, piece) in (0..).step_by(LONGEST_WORD).zip(word.chunks(LONGEST_WORD)) {
            let breaks = match &self.scorer {
                Scorer::Ngram(model) => ngram::split(model, piece, &self.rules),
                Scorer::Linear(weights) => {
                    linear::split(weights, piece, stress.filter(|_| start == 0), &self.rules)
                }
            };
            all.extend(breaks.into_iter().map(|at| start + at));
        }
        all
    }
}

impl Stored for Syllabifier {
    fn write(&self, out: &mut Writer) {
        self.rules.write(out);
        self.scorer.write(out);
    }

    fn read(input: &mut Reader) -> Result<Self> {
        let (rules, scorer) = Stored::read(input)?;
        Ok(Self { rules, scorer })
    }
}
