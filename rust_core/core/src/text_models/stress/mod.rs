//! Finds the stressed vowel of a word from its spelling.

mod linear;
mod ngram;

use super::codec::{Reader, Stored, Writer};
use super::learn::Random;
use super::scorer::{Method, Scorer};
use crate::{Result, ensure};
use ngram::StressNgrams;

/// Of a longer word, only the end is looked at.
const LONGEST_WORD: usize = 64;

/// A word and the position of its stressed vowel.
pub type Example = (Vec<char>, usize);

pub struct Stresser {
    vowels: Vec<char>,
    scorer: Scorer<StressNgrams>,
}

fn candidates(word: &[char], vowels: &[char]) -> Vec<usize> {
    (0..word.len())
        .filter(|&at| vowels.contains(&word[at]))
        .collect()
}

impl Stresser {
    pub fn train(
        mut examples: Vec<Example>,
        vowels: Vec<char>,
        method: Method,
        seed: u64,
    ) -> Result<Self> {
        examples.retain(|(word, at)| {
            word.len() <= LONGEST_WORD && word.get(*at).is_some_and(|c| vowels.contains(c))
        });
        ensure!(
            !examples.is_empty(),
            Input,
            "no word has a stressed vowel to learn from"
        );
        let random = &mut Random::new(seed);
        let scorer = match method {
            Method::Ngram => Scorer::Ngram(StressNgrams::train(&examples, &vowels, random)?),
            Method::Linear => Scorer::Linear(linear::train(&examples, &vowels, random)),
        };
        Ok(Self { vowels, scorer })
    }

    /// The position of the stressed vowel, and the natural log of its odds against the runner-up.
    pub fn stress(&self, word: &[char]) -> Option<(usize, f32)> {
        let last = word
            .iter()
            .rposition(|letter| self.vowels.contains(letter))?;
        let skipped = word.len().saturating_sub(LONGEST_WORD);
        let word = &word[skipped..];
        let candidates = candidates(word, &self.vowels);
        if candidates.len() < 2 {
            return Some((last, f32::INFINITY));
        }
        let mut scores = match &self.scorer {
            Scorer::Ngram(model) => model.score(word, &candidates),
            Scorer::Linear(weights) => linear::score(weights, word, &candidates),
        };
        let first = super::learn::best(&scores);
        let top = scores.swap_remove(first);
        Some((
            skipped + candidates[first],
            top - scores[super::learn::best(&scores)],
        ))
    }
}

impl Stored for Stresser {
    fn write(&self, out: &mut Writer) {
        self.vowels.write(out);
        self.scorer.write(out);
    }

    fn read(input: &mut Reader) -> Result<Self> {
        let (vowels, scorer) = Stored::read(input)?;
        Ok(Self { vowels, scorer })
    }
}
