//! What one request expects to hear: a deterministic automaton over words of its own.

use std::sync::{Arc, OnceLock};

use super::Lexicon;
use super::tree::Tree;
use crate::search::graph::group;
use crate::{Result, ensure};

#[derive(Clone, Copy, Debug)]
pub struct PhraseArc {
    pub from: u32,
    pub to: u32,
    /// Counted from the automaton's first word.
    pub word: u32,
    /// A log probability.
    pub score: f32,
}

/// How the phrases stand to the general language model.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    /// They replace it, and a segment holds at most one.
    Grammar,
    /// One may begin wherever the general model has backed off to single words. A lone word that
    /// the general model knows scores at least `bonus` above what that gives it.
    Hints { bonus: f32 },
}

pub struct Phrases {
    pub(super) role: Role,
    offsets: Vec<u32>,
    /// By node, then by word.
    arcs: Vec<PhraseArc>,
    finals: Vec<f32>,
    pub(super) general: Vec<Option<u32>>,
    trees: Vec<OnceLock<Arc<Tree>>>,
}

impl Phrases {
    pub(super) const START: u32 = 0;

    /// `finals` holds the score of ending in each node, or minus infinity. No arc may lead to node
    /// 0, the start. `general` holds each word's id in the general model, where it has one.
    pub fn new(
        role: Role,
        mut arcs: Vec<PhraseArc>,
        finals: Vec<f32>,
        general: Vec<Option<u32>>,
    ) -> Result<Self> {
        let nodes = finals.len();
        ensure!(
            (1..1 << 28).contains(&nodes) && finals.iter().all(|&score| score < f32::INFINITY),
            Input,
            "phrases need nodes, each with a score of ending there"
        );
        let sound = |arc: &PhraseArc| {
            (arc.from as usize) < nodes
                && (1..nodes).contains(&(arc.to as usize))
                && (arc.word as usize) < general.len()
                && arc.score.is_finite()
        };
        ensure!(
            arcs.iter().all(sound),
            Input,
            "an arc of the phrases is malformed"
        );
        ensure!(
            !matches!(role, Role::Hints { bonus } if !bonus.is_finite()),
            Input,
            "the bonus of hints must be finite"
        );
        arcs.sort_unstable_by_key(|arc| (arc.from, arc.word));
        ensure!(
            arcs.is_sorted_by(|a, b| (a.from, a.word) < (b.from, b.word)),
            Input,
            "a node of the phrases has two arcs for one word"
        );
        let (offsets, arcs) = group(nodes, arcs.iter().map(|&arc| (arc.from, arc)));
        Ok(Self {
            role,
            offsets,
            arcs,
            finals,
            general,
            trees: (0..nodes).map(|_| OnceLock::new()).collect(),
        })
    }

    pub(super) fn arcs(&self, node: u32) -> &[PhraseArc] {
        &self.arcs[self.offsets[node as usize] as usize..self.offsets[node as usize + 1] as usize]
    }

    pub(super) fn arc(&self, node: u32, word: u32) -> Option<&PhraseArc> {
        let arcs = self.arcs(node);
        Some(&arcs[arcs.binary_search_by_key(&word, |arc| arc.word).ok()?])
    }

    pub(super) fn end(&self, node: u32) -> f32 {
        self.finals[node as usize]
    }

    /// The words that may follow `node`. They are the last ones of `lexicon`.
    pub(super) fn tree(&self, node: u32, lexicon: &Lexicon, scale: f32) -> Arc<Tree> {
        let first = (lexicon.words() - self.general.len()) as u32;
        let words = self.arcs(node).iter();
        let words = words.map(|arc| (first + arc.word, arc.score));
        let tree = &self.trees[node as usize];
        Arc::clone(tree.get_or_init(|| Arc::new(Tree::new(lexicon, words, scale))))
    }
}
