//! The general language model and a request's phrases, as one back-off model.

use super::phrases::{Phrases, Role};
use super::{Decoder, LanguageModel};

/// The `State::node` of a path that is in no phrase.
const OUTSIDE: u32 = u32::MAX;

/// Equal states have the same future.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct State<C> {
    /// It follows the words of a hint, so that the sentence can go on from them.
    pub general: C,
    node: u32,
}

impl<C> State<C> {
    fn outside(general: C) -> Self {
        let node = OUTSIDE;
        Self { general, node }
    }
}

/// Scores here are not yet multiplied by the language weight.
impl<L: LanguageModel> Decoder<L> {
    /// Whether only a grammar's sentences can be said.
    pub(super) fn is_closed(&self) -> bool {
        matches!(&self.phrases, Some(phrases) if phrases.role == Role::Grammar)
    }

    /// The phrases and the node, if `state` lies within them.
    pub(super) fn within(&self, state: &State<L::Context>) -> Option<(&Phrases, u32)> {
        let phrases = self.phrases.as_ref().filter(|_| state.node != OUTSIDE)?;
        Some((phrases, state.node))
    }

    /// One id for a word, whether it comes from the general model or from a phrase.
    pub(super) fn identity(&self, word: u32) -> u32 {
        let general = || self.phrases.as_ref()?.general[self.own(word)? as usize];
        general().unwrap_or(word)
    }

    pub(super) fn begin(&self) -> State<L::Context> {
        if self.is_closed() {
            self.phrase_start()
        } else {
            State::outside(self.language.begin())
        }
    }

    pub(super) fn end(&self, state: &State<L::Context>) -> f32 {
        match self.within(state) {
            Some((phrases, node)) if phrases.role == Role::Grammar => phrases.end(node),
            Some((phrases, node)) => phrases.end(node) + self.language.end(&state.general),
            None => self.language.end(&state.general),
        }
    }

    /// A hint backs off to the general model, and that at last to the hints' first words.
    pub(super) fn back_off(&self, state: &State<L::Context>) -> Option<(f32, State<L::Context>)> {
        if let Some((phrases, node)) = self.within(state) {
            let may_leave = phrases.role != Role::Grammar && phrases.end(node).is_finite();
            return (may_leave && node != Phrases::START)
                .then(|| (phrases.end(node), State::outside(state.general)));
        }
        match self.language.back_off(&state.general) {
            Some((score, shorter)) => Some((score, State::outside(shorter))),
            None => self.phrases.as_ref().map(|_| (0.0, self.phrase_start())),
        }
    }

    /// The score of `word`, which may be minus infinity, and the state after it.
    pub(super) fn score(&self, state: &State<L::Context>, word: u32) -> (f32, State<L::Context>) {
        let (mut at, mut paid) = (*state, 0.0);
        loop {
            match (self.within(&at), self.own(word)) {
                (None, None) => {
                    let (score, next) = self.language.score(&at.general, word);
                    return (paid + score, State::outside(next));
                }
                (Some((phrases, node)), Some(own)) => {
                    if let Some(arc) = phrases.arc(node, own) {
                        return self.follow(phrases, state.general, arc, paid);
                    }
                }
                _ => {}
            }
            let Some((weight, shorter)) = self.back_off(&at) else {
                return (f32::NEG_INFINITY, *state);
            };
            (at, paid) = (shorter, paid + weight);
        }
    }

    fn follow(
        &self,
        phrases: &Phrases,
        general: L::Context,
        arc: &super::PhraseArc,
        paid: f32,
    ) -> (f32, State<L::Context>) {
        let (score, node) = (paid + arc.score, arc.to);
        let Role::Hints { bonus } = phrases.role else {
            return (score, State { general, node });
        };
        let (plain, general) = match phrases.general[arc.word as usize] {
            Some(word) => self.language.score(&general, word),
            None => (f32::NEG_INFINITY, self.shortest(general)),
        };
        if !phrases.arcs(node).is_empty() {
            return (score, State { general, node });
        }
        let mut score = score + phrases.end(node);
        if arc.from == Phrases::START {
            score = score.max((plain + bonus).min(0.0));
        }
        (score, State::outside(general))
    }

    /// The number of `word` among the phrases' own words.
    fn own(&self, word: u32) -> Option<u32> {
        word.checked_sub(self.language.words() as u32)
    }

    fn phrase_start(&self) -> State<L::Context> {
        State {
            general: self.language.begin(),
            node: Phrases::START,
        }
    }

    fn shortest(&self, mut context: L::Context) -> L::Context {
        while let Some((_, shorter)) = self.language.back_off(&context) {
            context = shorter;
        }
        context
    }
}
