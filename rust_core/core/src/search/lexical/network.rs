//! How a path moves through the trees, the words' remaining phones and the pauses.

use std::ops::Range;
use std::sync::Arc;

use super::contexts::Contexts;
use super::lattice::{End, Lattice, ROOT};
use super::states::{Entry, Node};
use super::tree::Below;
use super::{Decoder, LanguageModel};
use crate::search::{Frontier, Network, Scores, Search};

/// The label of a step into a pause. Every other label is a spot of the lexicon.
pub(super) const PAUSE: u32 = u32::MAX - 1;
/// Marks a `Place::site` as a spot within a word that is already certain.
const CERTAIN: u32 = 1 << 31;
/// Marks a `Place::site` as a word, in whose last phone the path is.
const WORD_END: u32 = CERTAIN | 1 << 30;
/// Contexts are renumbered, dropping those that no path needs, when there are this many.
const MAX_CONTEXTS: usize = 1 << 15;
/// The log probability of ending a recording inside a word's last phone, which was cut short.
const CUT_SHORT: f32 = -1.7;
const CROSSING_BITS: u32 = 12;

#[derive(Clone, Copy)]
pub(super) struct Place {
    /// The context whose tree this is or, once the word is certain, the context after the word.
    context: u32,
    /// A branch of that tree, `CERTAIN` and a spot, `WORD_END` and a word, or `PAUSE`.
    site: u32,
    node: u32,
    /// In a tree, the full context before the word, from which the path may have backed off. In a
    /// word's last phone, the rank of its pronunciation; in a pause, `PAUSE`.
    detail: u32,
    /// The end in the lattice at which the word or the pause began.
    pub origin: u32,
}

impl Place {
    pub fn is_pause(&self) -> bool {
        self.site == PAUSE
    }

    /// Paths that can end, and agree in this, differ only in how far they have come.
    pub fn word_and_context(&self) -> (u32, u32) {
        (self.site, self.context)
    }
}

/// The best score with which a path has entered a context's tree on a frame, between two units.
#[derive(Clone, Copy)]
struct Crossing {
    frame: u64,
    /// The context, and the units.
    key: u64,
    score: f32,
}

pub(super) struct Session<L: LanguageModel> {
    pub decoder: Arc<Decoder<L>>,
    pub lattice: Lattice<L::Context>,
    contexts: Contexts<L>,
    renumber_at: usize,
    /// By a hash of the key. One that is overwritten costs only work.
    crossings: Vec<Crossing>,
}

impl<L: LanguageModel> Session<L> {
    pub fn new(decoder: Arc<Decoder<L>>) -> Self {
        let never = Crossing {
            frame: u64::MAX,
            key: 0,
            score: 0.0,
        };
        Self {
            lattice: Lattice::new(),
            contexts: Contexts::new(&decoder),
            renumber_at: MAX_CONTEXTS,
            crossings: vec![never; 1 << CROSSING_BITS],
            decoder,
        }
    }

    /// Keeps the memory of an endless stream bounded.
    pub fn tidy(&mut self, search: &mut Search<Self>) {
        if self.lattice.is_due() {
            let options = &self.decoder.options;
            let origins = search.places().map(|place| &mut place.origin).collect();
            (self.lattice).sweep(origins, options.language_weight * options.lattice_beam);
        }
        if self.contexts.len() < self.renumber_at {
            return;
        }
        let old = std::mem::replace(&mut self.contexts, Contexts::new(&self.decoder));
        for place in search.places() {
            place.context = self.contexts.adopt(&self.decoder, &old, place.context);
            if place.site < CERTAIN {
                place.detail = self.contexts.adopt(&self.decoder, &old, place.detail);
            }
        }
        self.renumber_at = MAX_CONTEXTS.max(2 * self.contexts.len());
    }

    /// Ends the word or the pause of `place` before `frame`, and returns the path's latest end.
    #[inline(always)]
    pub fn note_end(&mut self, place: &Place, frame: u64, score: f64) -> u32 {
        if place.site < WORD_END {
            return place.origin;
        }
        self.lattice.push(End {
            frame,
            score,
            rank: place.detail,
            state: self.contexts.state(place.context),
            node: place.node,
            origin: place.origin,
        })
    }

    #[inline(always)]
    fn enter<S: Scores>(
        &self,
        entry: &Entry,
        place: Place,
        score: f32,
        label: u32,
        frontier: &mut Frontier<'_, Self, S>,
    ) {
        for step in self.decoder.lexicon.states.moves(entry) {
            frontier.offer(
                Place {
                    node: step.node,
                    ..place
                },
                step.state,
                score,
                Some(label),
            );
        }
    }

    /// Enters a phone of a word that is certain. `left` is zero unless it is the first phone.
    #[inline(always)]
    fn enter_spot<S: Scores>(
        &self,
        spot: u32,
        left: u16,
        place: Place,
        score: f32,
        frontier: &mut Frontier<'_, Self, S>,
    ) {
        let lexicon = &self.decoder.lexicon;
        let own = &lexicon.spots[spot as usize];
        let (site, score) = if own.ends_word() {
            let word = lexicon.ranked[own.rank as usize].word;
            (WORD_END | word, score + self.deposit())
        } else {
            (CERTAIN | spot, score)
        };
        self.enter(
            &lexicon.entries[own.entry as usize + left as usize],
            Place {
                site,
                detail: own.rank,
                ..place
            },
            score,
            spot,
            frontier,
        );
    }

    /// Enters those `children`, in the tree of `from.context`, that are within the beam.
    /// `score` holds the back-off weights, but no look-ahead.
    fn enter_branches<S: Scores>(
        &mut self,
        children: Range<u32>,
        left: u16,
        from: Place,
        score: f32,
        frontier: &mut Frontier<'_, Self, S>,
    ) {
        for index in children {
            let branch = &self
                .contexts
                .open(&self.decoder, from.context)
                .tree
                .branches[index as usize];
            let (estimate, spot, below) =
                (score + branch.look_ahead, branch.spot, branch.below.clone());
            if estimate < frontier.threshold() {
                break;
            }
            let entry = branch.entry as usize + left as usize;
            let (lexicon, options) = (&self.decoder.lexicon, &self.decoder.options);
            let entry = &lexicon.entries[entry];
            let Below::Word { word, weight, ends } = below else {
                self.enter(
                    entry,
                    Place {
                        site: index,
                        ..from
                    },
                    estimate,
                    spot,
                    frontier,
                );
                continue;
            };
            // Few words sound right enough to be worth asking the language model about.
            let moves = lexicon.states.moves(entry);
            let mut hopeful = |score| moves.iter().any(|step| frontier.admits(step.state, score));
            if !hopeful(estimate) {
                continue;
            }
            if ends && !hopeful(estimate + self.deposit()) {
                continue;
            }
            let (exact, context) = self.contexts.score(&self.decoder, from.detail, word);
            let weight = exact + options.language_weight * weight;
            let score = score - self.backed_off(from.detail, from.context) + weight;
            self.enter_spot(spot, left, Place { context, ..from }, score, frontier);
        }
    }

    /// The back-off weights that lie between a context and a shorter one.
    #[inline(always)]
    fn backed_off(&mut self, mut context: u32, shorter: u32) -> f32 {
        let mut total = 0.0;
        while context != shorter
            && let Some((weight, next)) = self.contexts.open(&self.decoder, context).back_off
        {
            (total, context) = (total + weight, next);
        }
        total
    }

    /// Starts every word that may follow `node`, which ends a word or a pause.
    fn start_words<S: Scores>(
        &mut self,
        node: &Node,
        history: u32,
        origin: u32,
        score: f32,
        frontier: &mut Frontier<'_, Self, S>,
    ) {
        let frame = frontier.frame();
        let mut next = Some((
            score - self.deposit() + self.decoder.options.word_score,
            history,
        ));
        while let Some((score, context)) = next.filter(|(score, _)| *score > frontier.threshold()) {
            let opened = self.contexts.open(&self.decoder, context);
            next = opened
                .back_off
                .map(|(weight, shorter)| (score + weight, shorter));
            let place = Place {
                context,
                site: 0,
                node: 0,
                detail: history,
                origin,
            };
            for index in 0..opened.tree.roots.len() {
                let root = &self.contexts.open(&self.decoder, context).tree.roots[index];
                if score + root.look_ahead < frontier.threshold() {
                    break;
                }
                let (lexicon, estimate) = (&self.decoder.lexicon, score + root.look_ahead);
                let hopeless = |entry: u32| {
                    let entry = &lexicon.entries[entry as usize + node.neighbour as usize];
                    let mut moves = lexicon.states.moves(entry).iter();
                    !moves.any(|step| frontier.admits(step.state, estimate))
                };
                if !lexicon.states.followers(node)[root.unit as usize]
                    || root.entry.is_some_and(hopeless)
                {
                    continue;
                }
                if context != history || next.is_none() {
                    // Many paths back off to here, and only the best would survive recombination.
                    let units = u64::from(node.neighbour) << 16 | u64::from(root.unit);
                    let key = u64::from(context) << 32 | units;
                    let slot = key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - CROSSING_BITS);
                    let rival = &mut self.crossings[slot as usize];
                    if (rival.frame, rival.key) == (frame, key) && rival.score >= score {
                        continue;
                    }
                    *rival = Crossing { frame, key, score };
                }
                let children = root.children.clone();
                self.enter_branches(children, node.neighbour, place, score, frontier);
            }
        }
    }

    fn start_pause<S: Scores>(
        &self,
        context: u32,
        origin: u32,
        score: f32,
        frontier: &mut Frontier<'_, Self, S>,
    ) {
        if score >= frontier.threshold() {
            let place = Place {
                context,
                site: PAUSE,
                node: 0,
                detail: PAUSE,
                origin,
            };
            for entry in &self.decoder.lexicon.pauses {
                self.enter(entry, place, score, PAUSE, frontier);
            }
        }
    }

    fn leave_phone<S: Scores>(
        &mut self,
        place: &Place,
        node: &Node,
        score: f32,
        frontier: &mut Frontier<'_, Self, S>,
    ) {
        match place.site {
            WORD_END.. => {
                if !place.is_pause() && self.is_too_short(place, frontier.frame()) {
                    return;
                }
                let origin = self.note_end(place, frontier.frame(), frontier.total(score));
                self.start_words(node, place.context, origin, score, frontier);
                if !place.is_pause() && self.may_pause(node) {
                    // A pause may lie within the sentence, or end it.
                    let score = score + self.decoder.options.pause_score;
                    self.start_pause(place.context, origin, score, frontier);
                    if !self.decoder.is_closed() {
                        let end = self.contexts.open(&self.decoder, place.context).end;
                        self.start_pause(Contexts::<L>::BEGIN, origin, score + end, frontier);
                    }
                }
            }
            site if site & CERTAIN != 0 => {
                self.enter_spot(site - CERTAIN + 1, 0, *place, score, frontier)
            }
            site => {
                let branch = &self
                    .contexts
                    .open(&self.decoder, place.context)
                    .tree
                    .branches[site as usize];
                if let Below::Branches(children) = branch.below.clone() {
                    let score = score - branch.look_ahead;
                    self.enter_branches(children, 0, *place, score, frontier);
                }
            }
        }
    }

    /// Whether the word in whose last phone `place` is must go on beyond `frame`.
    #[inline(always)]
    fn is_too_short(&self, place: &Place, frame: u64) -> bool {
        let least = self.decoder.options.min_frames_per_phone;
        least > 0 && {
            let phones = self.decoder.lexicon.ranked[place.detail as usize].length;
            frame - self.lattice.ends[place.origin as usize].frame < u64::from(least * phones)
        }
    }

    /// What paths in a word's last phone or in a pause have paid for the next word.
    fn deposit(&self) -> f32 {
        self.decoder.options.language_weight * self.decoder.options.advance
    }

    fn may_pause(&self, node: &Node) -> bool {
        self.decoder.lexicon.states.followers(node)[self.decoder.lexicon.silence as usize]
    }
}

impl<L: LanguageModel> Network for Session<L> {
    type Place = Place;

    #[inline(always)]
    fn key(place: &Place) -> (u64, u32) {
        (
            u64::from(place.context) | u64::from(place.site) << 32,
            place.node,
        )
    }

    fn start<S: Scores>(&mut self, frontier: &mut Frontier<'_, Self, S>) {
        // Speech may also begin on the very first frame, as if a pause had just ended.
        let (lexicon, begin) = (&self.decoder.lexicon, Contexts::<L>::BEGIN);
        let node = lexicon.states.moves(&lexicon.pauses[0])[0].node;
        let pause = lexicon.states.nodes[node as usize].clone();
        let root = self.lattice.push(End {
            frame: frontier.frame(),
            score: frontier.total(0.0),
            rank: PAUSE,
            state: self.contexts.state(begin),
            node,
            origin: ROOT,
        });
        self.start_pause(begin, root, 0.0, frontier);
        self.start_words(&pause, begin, root, 0.0, frontier);
    }

    #[inline(always)]
    fn advance<S: Scores>(
        &mut self,
        place: &Place,
        score: f32,
        frontier: &mut Frontier<'_, Self, S>,
    ) {
        let states = &self.decoder.lexicon.states;
        let node = &states.nodes[place.node as usize];
        frontier.offer(*place, node.state, score + node.stay, None);
        for step in states.moves(&node.moves) {
            frontier.offer(
                Place {
                    node: step.node,
                    ..*place
                },
                step.state,
                score + step.weight,
                None,
            );
        }
        if score + node.exit > frontier.threshold() {
            let node = node.clone();
            self.leave_phone(place, &node, score + node.exit, frontier);
        }
    }

    fn final_weight(&mut self, place: &Place) -> f32 {
        let node = &self.decoder.lexicon.states.nodes[place.node as usize];
        let acoustic = match place.site {
            PAUSE if place.context == Contexts::<L>::BEGIN => return 0.0,
            PAUSE => 0.0,
            WORD_END.. if node.exit.is_finite() && self.may_pause(node) => 0.0,
            WORD_END.. => self.decoder.options.language_weight * CUT_SHORT,
            _ => return f32::NEG_INFINITY,
        };
        acoustic + self.contexts.open(&self.decoder, place.context).end
    }
}
