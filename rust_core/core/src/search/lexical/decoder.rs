//! What all streams of one recogniser share.

use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::steering::State;
use super::tree::{Subtree, Tree};
use super::{LanguageModel, Lexicon, Phrases, Pronunciation};
use crate::search::{Hmms, Pruning};
use crate::{Result, ensure};

/// The shared trees are dropped, and rebuilt as needed, when they outgrow this many bytes.
const TREE_BUDGET: usize = 48 << 20;

#[derive(Clone, Copy, Debug)]
pub struct DecoderOptions {
    pub pruning: Pruning,
    /// Multiplies the language model's scores.
    pub language_weight: f32,
    /// Added for each word.
    pub word_score: f32,
    /// Added for each pause after a word.
    pub pause_score: f32,
    /// What a path pays in advance for its next word, as a log probability, on entering a word's last
    /// phone. It is repaid when the next word begins, and so changes only what is pruned: without
    /// it, paths that linger in a word's end look better than those that have paid to go on.
    pub advance: f32,
    /// A word lasts at least this many frames for each of its phones.
    pub min_frames_per_phone: u32,
    /// Rival paths count while they are within this of the best, as a log probability.
    pub lattice_beam: f32,
    /// What a rival loses, as a log probability, where it goes on into a word that was scored
    /// after another phone than its own last.
    pub splice: f32,
    /// Multiplies the log probabilities of paths, for posteriors.
    pub posterior_scale: f32,
    /// The paths within this of a frame's best, as a log probability, are its crowd.
    pub crowd_beam: f32,
}

struct Trees<C> {
    by_context: FxHashMap<C, Arc<Tree>>,
    bytes: usize,
}

pub struct Decoder<L: LanguageModel> {
    pub(super) lexicon: Lexicon,
    pub(super) language: Arc<L>,
    pub(super) options: DecoderOptions,
    pub(super) phrases: Option<Phrases>,
    /// Those of `language`, which steered decoders share.
    trees: Arc<Mutex<Trees<L::Context>>>,
}

impl<L: LanguageModel> Decoder<L> {
    pub fn new(lexicon: Lexicon, language: Arc<L>, options: DecoderOptions) -> Result<Self> {
        options.pruning.check()?;
        let DecoderOptions {
            language_weight,
            word_score,
            pause_score,
            ..
        } = options;
        ensure!(
            language_weight > 0.0 && language_weight.is_finite(),
            Input,
            "the language weight must be positive, not {language_weight}"
        );
        ensure!(
            word_score.is_finite() && options.advance.is_finite() && pause_score.is_finite(),
            Input,
            "the word and pause scores must be finite"
        );
        ensure!(
            options.min_frames_per_phone <= 1000,
            Input,
            "the minimum duration of a phone is too long"
        );
        let DecoderOptions {
            lattice_beam,
            splice,
            posterior_scale,
            crowd_beam,
            ..
        } = options;
        ensure!(
            [lattice_beam, splice, posterior_scale, crowd_beam]
                .iter()
                .all(|value| (0.0..1e6).contains(value)),
            Input,
            "a setting of the lattice is out of range"
        );
        ensure!(
            lexicon.words() == language.words(),
            Input,
            "the lexicon belongs to another language model"
        );
        let trees = Mutex::new(Trees {
            by_context: FxHashMap::default(),
            bytes: 0,
        });
        Ok(Self {
            lexicon,
            language,
            options,
            phrases: None,
            trees: Arc::new(trees),
        })
    }

    /// A decoder that also has `phrases`, and shares all else. Their words get the ids that follow
    /// the language model's, but `pronunciations` count them from zero.
    pub fn steered(
        &self,
        hmms: &Hmms,
        pronunciations: Vec<Pronunciation<'_>>,
        phrases: Phrases,
        pruning: Pruning,
    ) -> Result<Self> {
        pruning.check()?;
        ensure!(
            self.phrases.is_none(),
            Input,
            "the decoder has phrases already"
        );
        ensure!(
            (phrases.general.iter().flatten()).all(|&word| (word as usize) < self.language.words()),
            Input,
            "a phrase names a word that the language model lacks"
        );
        Ok(Self {
            lexicon: self
                .lexicon
                .extended(hmms, pronunciations, phrases.general.len())?,
            language: Arc::clone(&self.language),
            options: DecoderOptions {
                pruning,
                ..self.options
            },
            phrases: Some(phrases),
            trees: Arc::clone(&self.trees),
        })
    }

    /// What lies below a root of `tree`.
    #[inline(always)]
    pub(super) fn subtree<'a>(&self, tree: &'a Tree, root: u32) -> &'a Subtree {
        tree.subtree(root, &self.lexicon, |bytes| {
            self.trees
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .bytes += bytes;
        })
    }

    pub(super) fn tree(&self, state: &State<L::Context>) -> Arc<Tree> {
        if let Some((phrases, node)) = self.within(state) {
            return phrases.tree(node, &self.lexicon, self.options.language_weight);
        }
        let context = &state.general;
        let trees = || self.trees.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(tree) = trees().by_context.get(context) {
            return Arc::clone(tree);
        }
        let tree = Arc::new(Tree::new(
            &self.lexicon,
            self.language.listed(context),
            self.options.language_weight,
        ));
        let mut trees = trees();
        if trees.bytes > TREE_BUDGET {
            trees.by_context.clear();
            trees.bytes = 0;
        }
        trees.bytes += tree.bytes() + 2 * size_of::<(L::Context, Arc<Tree>)>();
        trees.by_context.insert(*context, Arc::clone(&tree));
        tree
    }
}
