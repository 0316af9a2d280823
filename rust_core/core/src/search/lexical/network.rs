//! How a path moves through the trees, the words' remaining phones and the pauses.

use std::ops::Range;
use std::sync::Arc;

use super::contexts::Contexts;
use super::crossings::{Crossing, Crossings};
use super::lattice::{End, Lattice, ROOT};
use super::states::{Entry, Node};
use super::tree::{Below, Branch, VARIES};
use super::{Decoder, LanguageModel};
use crate::search::{Frontier, Network, Past, Scores, Search};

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

#[derive(Clone, Copy)]
pub(super) struct Place {
    /// The context whose tree this is or, once the word is certain, the context after the word.
    context: u32,
    /// A branch of that tree, `CERTAIN` and a spot, `WORD_END` and a word, or `PAUSE`.
    site: u32,
    /// In a tree, the root of that branch.
    root: u32,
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

/// A path that has left a word or a pause on this frame, and has yet to start the next words.
#[derive(Clone, Copy)]
struct Departure {
    score: f32,
    /// The last state of the word or the pause.
    node: u32,
    history: u32,
    origin: u32,
    past: Past,
}

pub(super) struct Session<L: LanguageModel> {
    pub decoder: Arc<Decoder<L>>,
    pub lattice: Lattice<L::Context>,
    contexts: Contexts<L>,
    renumber_at: usize,
    crossings: Crossings,
    departures: Vec<Departure>,
    /// The hopeful roots of the tree that is being entered, with their units.
    openings: Vec<(u32, u16)>,
}

impl<L: LanguageModel> Session<L> {
    pub fn new(decoder: Arc<Decoder<L>>) -> Self {
        Self {
            lattice: Lattice::new(),
            contexts: Contexts::new(&decoder),
            renumber_at: MAX_CONTEXTS,
            crossings: Crossings::new(),
            departures: Vec::new(),
            openings: Vec::new(),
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
        mut children: Range<u32>,
        left: u16,
        from: Place,
        score: f32,
        frontier: &mut Frontier<'_, Self, S>,
    ) {
        while let Some((site, branch)) = self.next_hopeful(&from, &mut children, score, frontier) {
            let (estimate, spot, below) = (score + branch.look_ahead, branch.spot, branch.below);
            let entry = branch.entry as usize + left as usize;
            let (lexicon, options) = (&self.decoder.lexicon, &self.decoder.options);
            let entry = &lexicon.entries[entry];
            let Below::Word { word, weight, ends } = below else {
                self.enter(entry, Place { site, ..from }, estimate, spot, frontier);
                continue;
            };
            // Few words sound right enough to be worth asking the language model about.
            let moves = lexicon.states.moves(entry);
            let mut hopeful = |score| moves.iter().any(|step| frontier.admits(step.state, score));
            if (branch.state == VARIES && !hopeful(estimate))
                || (ends && !hopeful(estimate + self.deposit()))
            {
                continue;
            }
            let (exact, context) = self.contexts.score(&self.decoder, from.detail, word);
            let weight = exact + options.language_weight * weight;
            let score = score - self.backed_off(from.detail, from.context) + weight;
            self.enter_spot(spot, left, Place { context, ..from }, score, frontier);
        }
    }

    /// Takes `children` until one is within the beam, and not ruled out by its first state.
    /// Returns its site too.
    #[inline(always)]
    fn next_hopeful<S: Scores>(
        &mut self,
        from: &Place,
        children: &mut Range<u32>,
        score: f32,
        frontier: &mut Frontier<'_, Self, S>,
    ) -> Option<(u32, Branch)> {
        let tree = &self.contexts.open(&self.decoder, from.context).tree;
        let branches = &self.decoder.subtree(tree, from.root).branches;
        for index in children {
            let branch = &branches[index as usize];
            let estimate = score + branch.look_ahead;
            if estimate < frontier.threshold() {
                break;
            }
            if branch.state == VARIES || frontier.admits(branch.state, estimate) {
                return Some((
                    tree.roots[from.root as usize].first_site + index,
                    branch.clone(),
                ));
            }
        }
        None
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

    /// Starts every word that may follow a word or a pause.
    fn start_words<S: Scores>(&mut self, from: &Departure, frontier: &mut Frontier<'_, Self, S>) {
        let (frame, history) = (frontier.frame(), from.history);
        let node = self.decoder.lexicon.states.nodes[from.node as usize].clone();
        let left = node.neighbour;
        frontier.resume(from.past);
        let score = from.score - self.deposit() + self.decoder.options.word_score;
        let mut next = Some((score, history));
        while let Some((score, context)) = next.filter(|(score, _)| *score > frontier.threshold()) {
            let opened = self.contexts.open(&self.decoder, context);
            next = (opened.back_off).map(|(weight, shorter)| (score + weight, shorter));
            let shared = context != history || next.is_none();
            let crossing = Crossing::Tree {
                context,
                left,
                followers: node.followers,
                shared,
            };
            if !self.crossings.improves(frame, crossing, score) {
                break; // The better path has entered the shorter contexts too.
            }
            let lexicon = &self.decoder.lexicon;
            let (followers, states) = (lexicon.states.followers(&node), lexicon.first_states(left));
            self.openings.clear();
            for (index, root) in (0..).zip(&opened.tree.roots) {
                let (estimate, unit) = (score + root.look_ahead, root.unit as usize);
                if estimate < frontier.threshold() {
                    break;
                }
                if states.is_none_or(|states| frontier.admits(states[unit], estimate))
                    && followers[unit]
                {
                    self.openings.push((index, root.unit));
                }
            }
            // Where phones depend on the next one, different sets of followers overlap.
            let overlaps = shared && lexicon.looks_right;
            let place = Place {
                context,
                site: 0,
                root: 0,
                node: 0,
                detail: history,
                origin: from.origin,
            };
            for index in 0..self.openings.len() {
                let (root, unit) = self.openings[index];
                let crossing = Crossing::Root {
                    context,
                    left,
                    unit,
                };
                if !overlaps || self.crossings.improves(frame, crossing, score) {
                    let tree = &self.contexts.open(&self.decoder, context).tree;
                    let children = self.decoder.subtree(tree, root).children.clone();
                    self.enter_branches(children, left, Place { root, ..place }, score, frontier);
                }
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
                root: 0,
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
                self.departures.push(Departure {
                    score,
                    node: place.node,
                    history: place.context,
                    origin,
                    past: frontier.past(),
                });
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
                let tree = &self.contexts.open(&self.decoder, place.context).tree;
                let index = site - tree.roots[place.root as usize].first_site;
                let branch = &self.decoder.subtree(tree, place.root).branches[index as usize];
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
        let root = self.lattice.push(End {
            frame: frontier.frame(),
            score: frontier.total(0.0),
            rank: PAUSE,
            state: self.contexts.state(begin),
            node,
            origin: ROOT,
        });
        self.start_pause(begin, root, 0.0, frontier);
        self.departures.push(Departure {
            score: 0.0,
            node,
            history: begin,
            origin: root,
            past: frontier.past(),
        });
    }

    /// Words start last and best first, so that few trees are entered twice or in vain.
    fn complete<S: Scores>(&mut self, frontier: &mut Frontier<'_, Self, S>) {
        let mut departures = std::mem::take(&mut self.departures);
        departures.sort_by(|a, b| b.score.total_cmp(&a.score));
        for departure in departures.drain(..) {
            self.start_words(&departure, frontier);
        }
        self.departures = departures;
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
