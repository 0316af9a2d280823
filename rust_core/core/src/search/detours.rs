//! A transcript that the speaker may leave, and take up again at any token.
//!
//! Between tokens a path may step aside into `Quiet`, which is a pause, and from there into
//! `Sound`, which is anything that the transcript lacks. From there it returns at any token:
//! the same one after an insertion, a later one after an omission, an earlier one to repeat.

use super::graph::group;
use super::{
    Frontier, Graph, Hmms, Network, NodeOrigin, Position, Pruning, Scores, Search, WordArc, compile,
};
use crate::{Result, ensure, interrupt};

/// Every detour may return this many tokens away. Only the best ones may go further, which keeps
/// the work for a frame linear in the length of the text.
const NEAR: usize = 4;
/// The kinds of detour, in the order of their states.
const QUIET: usize = 0;
const SOUND: usize = 1;

/// Where a path spends a frame. A detour remembers the gap between tokens at which it began.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    Node(u32),
    Quiet(u32),
    Sound(u32),
}

/// The weights of detours. Gap `g` lies before token `g`, and the last gap after the last token.
pub struct DetourWeights<'a> {
    /// The gap at which paths start.
    pub start: usize,
    /// Of going from a token, or from a pause, into `Quiet`.
    pub quiet: f32,
    /// Of going from `Quiet` into `Sound`.
    pub sound: f32,
    /// For each gap, of breaking off or resuming there.
    pub gaps: &'a [f32],
    /// Of resuming `d` tokens on, at index `d + gaps.len() - 1`.
    pub jumps: &'a [f32],
    /// For each gap, of ending there. With `None` the audio goes on, and paths may end anywhere.
    pub ends: Option<&'a [f32]>,
}

pub struct Detours {
    graph: Graph,
    origins: Vec<NodeOrigin>,
    /// The nodes that begin the token after gap `g` are `entries[offsets[g]..offsets[g + 1]]`,
    /// each with the weight of its pronunciation.
    offsets: Vec<u32>,
    entries: Vec<(u32, f32)>,
    /// The gap that follows a node, if it ends a token or a pause between two.
    exits: Vec<Option<u32>>,
}

impl Detours {
    /// `gaps` are the junctions of `arcs` that lie between tokens, in order, both ends included.
    pub fn new(hmms: &Hmms, arcs: &[WordArc], pause: f32, gaps: &[u32]) -> Result<Self> {
        ensure!(
            !gaps.is_empty() && gaps.is_sorted_by(|a, b| a < b),
            Input,
            "the gaps between tokens must be junctions in rising order"
        );
        let (graph, origins) = compile(hmms, arcs, pause)?;
        let gap_at = |junction: u32| gaps.binary_search(&junction).ok().map(|gap| gap as u32);
        let (mut entries, mut exits) = (Vec::new(), vec![None; origins.len()]);
        for (origin, node) in origins.iter().zip(0..) {
            let Some(arc) = origin.arc.map(|arc| &arcs[arc as usize]) else {
                // A pause leads to the words that start at its junction, or else to the end.
                let onward = graph.edges(node).iter().find_map(|edge| {
                    let next = origins.get(edge.to as usize);
                    next.map_or(Some(gaps[gaps.len() - 1]), |next| {
                        next.arc.map(|arc| arcs[arc as usize].from)
                    })
                });
                exits[node as usize] = onward.and_then(gap_at);
                continue;
            };
            if origin.index == 0 && matches!(origin.position, Position::First | Position::Only) {
                entries.extend(gap_at(arc.from).map(|gap| (gap, (node, arc.weight))));
            }
            let leaves = |to: u32| {
                origins
                    .get(to as usize)
                    .is_none_or(|next| next.arc != origin.arc)
            };
            if graph.edges(node).iter().any(|edge| leaves(edge.to)) {
                exits[node as usize] = gap_at(arc.to);
            }
        }
        let (offsets, entries) = group(gaps.len(), entries.iter().copied());
        Ok(Self {
            graph,
            origins,
            offsets,
            entries,
            exits,
        })
    }

    /// The state that a node emits, and what it stands for.
    pub fn describe(&self, node: u32) -> (u32, NodeOrigin) {
        (
            self.graph.states[node as usize],
            self.origins[node as usize],
        )
    }

    /// The stop of the best path at each frame; `None` if no path can end. The last two states of
    /// `scores` are those of `Quiet` and `Sound`.
    pub fn follow(
        &self,
        scores: &mut impl Scores,
        weights: &DetourWeights<'_>,
        pruning: Pruning,
    ) -> Result<Option<Vec<Stop>>> {
        pruning.check()?;
        self.graph.check_states(scores)?;
        let gaps = self.offsets.len() - 1;
        ensure!(
            scores.states() >= 2
                && weights.start < gaps
                && weights.gaps.len() == gaps
                && weights.jumps.len() == 2 * gaps - 1
                && weights.ends.is_none_or(|ends| ends.len() == gaps),
            Input,
            "the weights of detours do not fit the {gaps} gaps of the transcript"
        );
        let mut network = Walk {
            detours: self,
            weights,
            quiet_state: scores.states() as u32 - 2,
            best: [(0, f32::NEG_INFINITY); 2],
        };
        let (mut search, frames) = (Search::new(pruning), scores.frames());
        for frame in 0..frames {
            interrupt::check()?;
            scores.select(frame);
            if !search.step(&mut network, scores) {
                return Ok(None);
            }
        }
        Ok(search.best_complete(&mut network).map(|(_, steps)| {
            let mut stops = Vec::with_capacity(frames);
            let ends = steps.iter().skip(1).map(|step| step.frame as usize);
            for (step, end) in steps.iter().zip(ends.chain([frames])) {
                stops.resize(end, Stop::from_label(step.label));
            }
            stops
        }))
    }
}

impl Stop {
    /// A graph has under 2³¹ nodes, and three for each gap at the least.
    fn label(self) -> u32 {
        match self {
            Self::Node(node) => node << 1,
            Self::Quiet(gap) => gap << 2 | 1,
            Self::Sound(gap) => gap << 2 | 3,
        }
    }

    fn from_label(label: u32) -> Self {
        match label & 3 {
            1 => Self::Quiet(label >> 2),
            3 => Self::Sound(label >> 2),
            _ => Self::Node(label >> 1),
        }
    }
}

struct Walk<'a> {
    detours: &'a Detours,
    weights: &'a DetourWeights<'a>,
    quiet_state: u32,
    /// For `Quiet` and for `Sound`: the latest frame, and the best score that went on into it.
    best: [(u64, f32); 2],
}

impl Walk<'_> {
    #[inline(always)]
    fn go<S: Scores>(&self, to: Stop, moved: bool, score: f32, next: &mut Frontier<'_, Self, S>) {
        let state = match to {
            Stop::Node(node) => self.detours.graph.states[node as usize],
            Stop::Quiet(_) => self.quiet_state,
            Stop::Sound(_) => self.quiet_state + 1,
        };
        next.offer(to, state, score, moved.then(|| to.label()));
    }

    fn enter<S: Scores>(&self, gap: usize, score: f32, next: &mut Frontier<'_, Self, S>) {
        let Detours {
            offsets, entries, ..
        } = self.detours;
        if score > next.threshold() {
            for &(node, weight) in &entries[offsets[gap] as usize..offsets[gap + 1] as usize] {
                self.go(Stop::Node(node), true, score + weight, next);
            }
        }
    }

    /// Offers the tokens at which a detour that has paid for breaking off may resume.
    fn resume<S: Scores>(
        &mut self,
        kind: usize,
        from: usize,
        score: f32,
        next: &mut Frontier<'_, Self, S>,
    ) {
        let DetourWeights { gaps, jumps, .. } = *self.weights;
        let (frame, best) = self.best[kind];
        let reach = if frame != next.frame() || score > best {
            self.best[kind] = (next.frame(), score);
            gaps.len()
        } else {
            NEAR
        };
        for gap in from.saturating_sub(reach)..gaps.len().min(from + reach + 1) {
            // For a mere pause the graph has its own nodes, which phones know as neighbours.
            if gap != from || kind == SOUND {
                let jump = jumps[gap + gaps.len() - 1 - from];
                self.enter(gap, score + jump + gaps[gap], next);
            }
        }
    }
}

impl Network for Walk<'_> {
    type Place = Stop;

    fn key(stop: &Stop) -> (u64, u32) {
        (0, stop.label())
    }

    fn start<S: Scores>(&mut self, next: &mut Frontier<'_, Self, S>) {
        let (Detours { origins, exits, .. }, gap) = (self.detours, self.weights.start as u32);
        for ((origin, exit), node) in origins.iter().zip(exits).zip(0..) {
            if origin.arc.is_none() && *exit == Some(gap) {
                self.go(Stop::Node(node - u32::from(origin.index)), true, 0.0, next);
            }
        }
        self.go(Stop::Quiet(gap), true, self.weights.quiet, next);
        self.enter(self.weights.start, 0.0, next);
    }

    #[inline(always)]
    fn advance<S: Scores>(&mut self, stop: &Stop, score: f32, next: &mut Frontier<'_, Self, S>) {
        match *stop {
            Stop::Node(node) => {
                let graph = &self.detours.graph;
                for edge in graph.edges(node) {
                    if edge.to != graph.outside() {
                        let to = Stop::Node(edge.to);
                        self.go(to, edge.to != node, score + edge.weight, next);
                    }
                }
                if let Some(gap) = self.detours.exits[node as usize] {
                    self.go(Stop::Quiet(gap), true, score + self.weights.quiet, next);
                }
            }
            Stop::Quiet(gap) => {
                let broken = score + self.weights.gaps[gap as usize];
                self.go(*stop, false, score, next);
                self.go(Stop::Sound(gap), true, broken + self.weights.sound, next);
                self.resume(QUIET, gap as usize, broken, next);
            }
            Stop::Sound(gap) => {
                self.go(*stop, false, score, next);
                self.resume(SOUND, gap as usize, score, next);
            }
        }
    }

    fn final_weight(&mut self, stop: &Stop) -> f32 {
        let gap = match *stop {
            Stop::Node(node) => self.detours.exits[node as usize],
            Stop::Quiet(gap) | Stop::Sound(gap) => Some(gap),
        };
        self.weights.ends.map_or(0.0, |ends| {
            gap.map_or(f32::NEG_INFINITY, |gap| ends[gap as usize])
        })
    }
}
