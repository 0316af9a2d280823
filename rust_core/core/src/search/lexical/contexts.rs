//! The language-model contexts that one stream has met, numbered so that tokens stay small.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::steering::State;
use super::tree::Tree;
use super::{Decoder, LanguageModel};

const MEMO_BITS: u32 = 12;

/// What is needed of a context once a word has ended in it.
pub(super) struct Opened {
    pub tree: Arc<Tree>,
    pub back_off: Option<(f32, u32)>,
    pub end: f32,
}

#[derive(Clone, Copy)]
struct Memo {
    asked: (u32, u32),
    answer: (f32, u32),
}

/// All scores here are already multiplied by the language weight.
pub(super) struct Contexts<L: LanguageModel> {
    ids: FxHashMap<State<L::Context>, u32>,
    known: Vec<(State<L::Context>, Option<Opened>)>,
    /// A word is scored again on every frame in which a path reaches it.
    memo: Vec<Memo>,
}

impl<L: LanguageModel> Contexts<L> {
    /// The context at the start of a sentence.
    pub const BEGIN: u32 = 0;

    pub fn new(decoder: &Decoder<L>) -> Self {
        let memo = vec![
            Memo {
                asked: (u32::MAX, 0),
                answer: (0.0, 0)
            };
            1 << MEMO_BITS
        ];
        let mut contexts = Self {
            ids: FxHashMap::default(),
            known: Vec::new(),
            memo,
        };
        contexts.id(decoder.begin());
        contexts
    }

    pub fn len(&self) -> usize {
        self.known.len()
    }

    #[inline(always)]
    pub fn state(&self, id: u32) -> State<L::Context> {
        self.known[id as usize].0
    }

    fn id(&mut self, context: State<L::Context>) -> u32 {
        *self.ids.entry(context).or_insert_with(|| {
            self.known.push((context, None));
            self.known.len() as u32 - 1
        })
    }

    /// The id here of a context of `other`, opened, like the shorter ones, if it was open there.
    pub fn adopt(&mut self, decoder: &Decoder<L>, other: &Self, id: u32) -> u32 {
        let (context, opened) = &other.known[id as usize];
        let id = self.id(*context);
        let mut next = opened.as_ref().map(|_| id);
        while let Some(open) = next {
            next = self
                .open(decoder, open)
                .back_off
                .map(|(_, shorter)| shorter);
        }
        id
    }

    #[inline(always)]
    pub fn open(&mut self, decoder: &Decoder<L>, id: u32) -> &Opened {
        if self.known[id as usize].1.is_none() {
            self.load(decoder, id);
        }
        self.known[id as usize].1.as_ref().expect("loaded above")
    }

    #[cold]
    fn load(&mut self, decoder: &Decoder<L>, id: u32) {
        let (context, weight) = (self.known[id as usize].0, decoder.options.language_weight);
        let back_off = decoder
            .back_off(&context)
            .map(|(score, shorter)| (weight * score, self.id(shorter)));
        let end = weight * decoder.end(&context);
        self.known[id as usize].1 = Some(Opened {
            tree: decoder.tree(&context),
            back_off,
            end,
        });
    }

    /// The score of `word` in a context, and the context after it.
    #[inline(always)]
    pub fn score(&mut self, decoder: &Decoder<L>, id: u32, word: u32) -> (f32, u32) {
        let slot = ((id.wrapping_mul(0x9e37_79b9) ^ word.wrapping_mul(0x85eb_ca6b))
            >> (32 - MEMO_BITS)) as usize;
        if self.memo[slot].asked != (id, word) {
            let (score, next) = decoder.score(&self.known[id as usize].0, word);
            let answer = (decoder.options.language_weight * score, self.id(next));
            self.memo[slot] = Memo {
                asked: (id, word),
                answer,
            };
        }
        self.memo[slot].answer
    }
}
