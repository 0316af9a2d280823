//! The pronunciations in alphabetical order, each phone joined to its state-level model.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::layered::Layered;
use super::states::{Entry, States, StatesBuilder};
use crate::search::graph::group;
use crate::search::{Context, Hmms, Position};
use crate::{Result, ensure};

#[derive(Clone, Debug)]
pub struct Pronunciation<'a> {
    /// The word's id in the language model.
    pub word: u32,
    /// The log probability of this pronunciation of the word.
    pub weight: f32,
    pub phones: &'a [u16],
    /// The position whose states a lone phone gets: `Only`, except in a loop of phones.
    pub alone: Position,
}

/// One phone of one pronunciation. Its index, the spot, is the label of a path's step into it.
#[derive(Clone)]
pub(super) struct Spot {
    /// An index into `entries`; for a first phone, add the left neighbour.
    pub entry: u32,
    pub unit: u16,
    pub position: Position,
    /// The pronunciation, in alphabetical order.
    pub rank: u32,
}

#[derive(Clone)]
pub(super) struct Ranked {
    pub word: u32,
    pub weight: f32,
    pub first_spot: u32,
    pub length: u32,
}

/// All that the roots of a tree need of a pronunciation.
#[derive(Clone, Copy)]
pub(super) struct Outline {
    pub rank: u32,
    pub weight: f32,
    pub first_unit: u16,
    pub length: u16,
}

/// A phone's neighbours within its word, the phone, and the position that it is modelled in.
type Setting = (Option<u16>, u16, Option<u16>, Position);

/// Words that are added later have an alphabetical order of their own, after the others.
#[derive(Clone, Default)]
pub struct Lexicon {
    pub(super) states: States,
    pub(super) spots: Layered<Spot>,
    pub(super) ranked: Layered<Ranked>,
    pub(super) entries: Layered<Entry>,
    pub(super) pauses: Vec<Entry>,
    pub(super) silence: u16,
    pub(super) units: usize,
    pub(super) tied_states: usize,
    /// Whether a phone's states may depend on the next phone.
    pub(super) looks_right: bool,
    /// By left neighbour and unit, a phone's first tied state. Empty if more than these decide it.
    first_states: Arc<[u32]>,
    /// Where in `outlines` each word has its pronunciations.
    by_word: Layered<Range<u32>>,
    outlines: Layered<Outline>,
    /// The `Spot::entry` of each setting, for added words to use again.
    settings: Arc<FxHashMap<Setting, u32>>,
}

impl Lexicon {
    /// `words` is the size of the language model's vocabulary.
    pub fn new(hmms: &Hmms, pronunciations: Vec<Pronunciation<'_>>, words: usize) -> Result<Self> {
        let (mut builder, silence) = (StatesBuilder::new(hmms, States::default()), hmms.silence());
        let first_states = first_states(hmms, builder.lefts());
        let pause = |&unit: &u16| builder.entry(silence, unit, None, Position::Only);
        let mut lexicon = Self {
            pauses: hmms.pauses().iter().map(pause).collect(),
            states: builder.finish(),
            silence,
            units: hmms.units(),
            tied_states: hmms.states(),
            looks_right: hmms.asks(1),
            first_states,
            ..Self::default()
        };
        lexicon.settings = Arc::new(lexicon.add(hmms, pronunciations, words)?);
        lexicon.states.share();
        lexicon.spots.share();
        lexicon.ranked.share();
        lexicon.entries.share();
        lexicon.by_word.share();
        lexicon.outlines.share();
        Ok(lexicon)
    }

    /// This lexicon and `words` more, which `pronunciations` count from zero. The time and the
    /// memory that it takes depend on the new words alone.
    pub(super) fn extended(
        &self,
        hmms: &Hmms,
        pronunciations: Vec<Pronunciation<'_>>,
        words: usize,
    ) -> Result<Self> {
        ensure!(
            (hmms.units(), hmms.states()) == (self.units, self.tied_states),
            Input,
            "the lexicon belongs to other phone models"
        );
        let mut lexicon = self.clone();
        lexicon.add(hmms, pronunciations, words)?;
        Ok(lexicon)
    }

    /// Returns the settings that were new.
    fn add(
        &mut self,
        hmms: &Hmms,
        mut pronunciations: Vec<Pronunciation<'_>>,
        words: usize,
    ) -> Result<FxHashMap<Setting, u32>> {
        for Pronunciation {
            word,
            weight,
            phones,
            ..
        } in &pronunciations
        {
            hmms.check_phones(phones)?;
            ensure!(
                phones.len() <= 256,
                Limit,
                "a pronunciation may have 256 phones, not {}",
                phones.len()
            );
            ensure!(
                (*word as usize) < words,
                Input,
                "the language model has no word {word}"
            );
            ensure!(
                weight.is_finite(),
                Input,
                "a pronunciation has the weight {weight}"
            );
        }
        let total: usize = pronunciations.iter().map(|entry| entry.phones.len()).sum();
        ensure!(
            (self.spots.len() + total).max(self.words() + words) < 1 << 29,
            Limit,
            "the lexicon is too large"
        );
        pronunciations.sort_unstable_by_key(|entry| (entry.phones, entry.word));

        let mut builder = StatesBuilder::new(hmms, std::mem::take(&mut self.states));
        let (first_word, first_rank) = (self.words() as u32, self.ranked.len() as u32);
        let mut settings = FxHashMap::default();
        for (rank, pronunciation) in (first_rank..).zip(&pronunciations) {
            let phones = pronunciation.phones;
            self.ranked.push(Ranked {
                word: first_word + pronunciation.word,
                weight: pronunciation.weight,
                first_spot: self.spots.len() as u32,
                length: phones.len() as u32,
            });
            for (index, &unit) in phones.iter().enumerate() {
                let position = Position::of(index, phones.len());
                let (left, right) = (
                    index.checked_sub(1).map(|left| phones[left]),
                    phones.get(index + 1).copied(),
                );
                let right = right.map(|right| if self.looks_right { right } else { 0 });
                let modelled = match position {
                    Position::Only => pronunciation.alone,
                    position => position,
                };
                let setting = (left, unit, right, modelled);
                let entry = *self.settings.get(&setting).unwrap_or_else(|| {
                    settings.entry(setting).or_insert_with(|| {
                        let first = self.entries.len() as u32;
                        let lefts = left.map_or(0..builder.lefts(), |left| left..left + 1);
                        (self.entries)
                            .extend(lefts.map(|left| builder.entry(left, unit, right, modelled)));
                        first
                    })
                });
                self.spots.push(Spot {
                    entry,
                    unit,
                    position,
                    rank,
                });
            }
        }
        self.states = builder.finish();
        let owners = pronunciations.iter().map(|entry| entry.word);
        let (offsets, ranks) = group(words, owners.zip(first_rank..));
        let ranges = offsets.windows(2);
        (self.by_word).extend(ranges.map(|pair| first_rank + pair[0]..first_rank + pair[1]));
        self.outlines.extend(ranks.into_iter().map(|rank| {
            let pronunciation = &pronunciations[(rank - first_rank) as usize];
            Outline {
                rank,
                weight: pronunciation.weight,
                first_unit: pronunciation.phones[0],
                length: pronunciation.phones.len() as u16,
            }
        }));
        Ok(settings)
    }

    /// The first tied state of each unit after `left`, if nothing else decides it.
    #[inline(always)]
    pub(super) fn first_states(&self, left: u16) -> Option<&[u32]> {
        let start = left as usize * self.units;
        self.first_states.get(start..start + self.units)
    }

    pub(super) fn outlines_of(&self, word: u32) -> &[Outline] {
        match self.by_word.get(word as usize) {
            Some(range) => self
                .outlines
                .slice(range.start as usize..range.end as usize),
            None => &[],
        }
    }

    pub(super) fn words(&self) -> usize {
        self.by_word.len()
    }
}

fn first_states(hmms: &Hmms, lefts: u16) -> Arc<[u32]> {
    if hmms.asks(1) || hmms.asks(2) {
        return Arc::default();
    }
    let state = |left, unit| {
        hmms.tied_states(Context {
            left: hmms.as_neighbour(left),
            unit,
            right: 0,
            position: Position::Inner,
        })[0]
    };
    let after = |left| (0..hmms.units() as u16).map(move |unit| state(left, unit));
    (0..lefts).flat_map(after).collect()
}

impl Spot {
    pub fn starts_word(&self) -> bool {
        matches!(self.position, Position::First | Position::Only)
    }

    pub fn ends_word(&self) -> bool {
        matches!(self.position, Position::Last | Position::Only)
    }
}
