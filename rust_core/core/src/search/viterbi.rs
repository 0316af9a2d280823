//! Beam Viterbi by token passing, one frame at a time.

use super::Scores;
use crate::{Result, ensure};

/// No label, no trace or an empty slot.
const NONE: u32 = u32::MAX;
/// The trace is swept for dead steps when it has grown by this much more than what survived.
const TRACE_SLACK: usize = 1 << 16;

/// What may be said, as places that each emit one acoustic state.
pub trait Network {
    /// It may carry more than its `key`; of two paths that meet, the better one's is kept.
    type Place: Copy;

    /// Paths with equal keys have the same future, and recombine.
    fn key(place: &Self::Place) -> (u64, u32);

    /// Offers the places in which a path may spend its first frame.
    fn start<S: Scores>(&mut self, frontier: &mut Frontier<'_, Self, S>);

    /// Offers the places, `place` itself included, to which a path with `score` may go next.
    fn advance<S: Scores>(
        &mut self,
        place: &Self::Place,
        score: f32,
        frontier: &mut Frontier<'_, Self, S>,
    );

    /// Offers the moves that `advance` has put off until the frame's cutoff is known.
    fn complete<S: Scores>(&mut self, _frontier: &mut Frontier<'_, Self, S>) {}

    /// The weight of ending in `place`; minus infinity where a path cannot end.
    fn final_weight(&mut self, place: &Self::Place) -> f32;
}

#[derive(Clone, Copy, Debug)]
pub struct Pruning {
    /// Paths this far under the frame's best are dropped.
    pub beam: f32,
    /// The beam narrows so that about this many paths go on, at most.
    pub max_active: usize,
}

impl Pruning {
    pub const NONE: Self = Self {
        beam: f32::INFINITY,
        max_active: usize::MAX,
    };

    pub(super) fn check(&self) -> Result<()> {
        ensure!(
            self.beam > 0.0,
            Input,
            "the beam must be positive, not {}",
            self.beam
        );
        ensure!(self.max_active > 0, Input, "max_active must be positive");
        Ok(())
    }
}

/// A labelled move of a path, into the place where it spends `frame`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Step {
    pub label: u32,
    pub frame: u64,
}

#[derive(Clone, Copy)]
struct Traced {
    frame: u64,
    label: u32,
    previous: u32,
}

#[derive(Clone, Copy)]
struct Token<P> {
    place: P,
    score: f32,
    trace: u32,
    /// The label of the last move. It enters the trace only if the token outlives the pruning.
    label: u32,
}

/// The steps that a path has taken. It is valid only during the frame in which it was given.
#[derive(Clone, Copy)]
pub struct Past(u32);

/// The paths of the coming frame, which a [`Network`] adds to.
pub struct Frontier<'a, N: Network + ?Sized, S> {
    scores: &'a mut S,
    tokens: &'a mut Vec<Token<N::Place>>,
    /// Indices into `tokens`, by open addressing on the key.
    slots: &'a mut Vec<u32>,
    frame: u64,
    offset: f64,
    trace: u32,
    threshold: f32,
    beam: f32,
    cutoff: f32,
}

impl<N: Network + ?Sized, S: Scores> Frontier<'_, N, S> {
    /// The coming frame.
    pub fn frame(&self) -> u64 {
        self.frame
    }

    /// That of the path which is being advanced.
    #[inline(always)]
    pub fn past(&self) -> Past {
        Past(self.trace)
    }

    /// Makes the next offers continue the path with this `past`.
    #[inline(always)]
    pub fn resume(&mut self, past: Past) {
        self.trace = past.0;
    }

    /// The whole score of a path, of which `score` is only the part relative to the best.
    #[inline(always)]
    pub fn total(&self, score: f32) -> f64 {
        self.offset + f64::from(score)
    }

    /// A move that takes a score under this is hopeless, and need not be offered.
    #[inline(always)]
    pub fn threshold(&self) -> f32 {
        self.threshold
    }

    /// Whether `offer` would keep such a path. Asking first can spare the work of making it.
    #[inline(always)]
    pub fn admits(&mut self, state: u32, score: f32) -> bool {
        score + self.scores.score(state) > self.cutoff
    }

    /// Offers a path that emits `state` in `place`. `score` does not yet include that emission.
    #[inline(always)]
    pub fn offer(&mut self, place: N::Place, state: u32, score: f32, label: Option<u32>) {
        let score = score + self.scores.score(state);
        if score > self.cutoff {
            self.insert(Token {
                place,
                score,
                trace: self.trace,
                label: label.unwrap_or(NONE),
            });
        }
    }

    #[inline(always)]
    fn insert(&mut self, token: Token<N::Place>) {
        if token.score - self.beam > self.cutoff {
            self.cutoff = token.score - self.beam;
        }
        let slot = self.find(N::key(&token.place));
        match self.tokens.get_mut(self.slots[slot] as usize) {
            Some(rival) if token.score > rival.score => *rival = token,
            Some(_) => {}
            None => {
                self.slots[slot] = self.tokens.len() as u32;
                self.tokens.push(token);
                if 2 * self.tokens.len() > self.slots.len() {
                    self.grow();
                }
            }
        }
    }

    /// The slot that holds `key`, or the empty one where it belongs.
    #[inline(always)]
    fn find(&self, key: (u64, u32)) -> usize {
        let hash = key.0.wrapping_mul(0x9e37_79b9_7f4a_7c15)
            ^ u64::from(key.1).wrapping_mul(0xc2b2_ae3d_27d4_eb4f);
        let mask = self.slots.len() - 1;
        let mut slot = (hash >> mask.leading_zeros()) as usize;
        while self
            .tokens
            .get(self.slots[slot] as usize)
            .is_some_and(|token| N::key(&token.place) != key)
        {
            slot = (slot + 1) & mask;
        }
        slot
    }

    #[cold]
    fn grow(&mut self) {
        *self.slots = vec![NONE; 4 * self.slots.len()];
        for index in 0..self.tokens.len() {
            let slot = self.find(N::key(&self.tokens[index].place));
            self.slots[slot] = index as u32;
        }
    }
}

/// The state of one search. Its memory depends on the beam and on the length of the best path.
pub struct Search<N: Network> {
    pruning: Pruning,
    /// The best token is first.
    tokens: Vec<Token<N::Place>>,
    spare: Vec<Token<N::Place>>,
    slots: Vec<u32>,
    ranking: Vec<f32>,
    trace: Vec<Traced>,
    sweep_at: usize,
    frame: u64,
    /// What has been taken off every score, to keep them near zero where `f32` is exact enough.
    offset: f64,
}

impl<N: Network> Search<N> {
    pub fn new(pruning: Pruning) -> Self {
        Self {
            pruning,
            tokens: Vec::new(),
            spare: Vec::new(),
            slots: Vec::new(),
            ranking: Vec::new(),
            trace: Vec::new(),
            sweep_at: TRACE_SLACK,
            frame: 0,
            offset: 0.0,
        }
    }

    /// How many frames have been consumed.
    pub fn frame(&self) -> u64 {
        self.frame
    }

    /// Forgets every path. Frames go on being counted.
    pub fn restart(&mut self) {
        self.tokens.clear();
        self.trace.clear();
        self.sweep_at = TRACE_SLACK;
        self.offset = 0.0;
    }

    /// Consumes the selected frame of `scores`, and says whether any path is still alive.
    /// With no paths, it begins at the network's start.
    pub fn step<S: Scores>(&mut self, network: &mut N, scores: &mut S) -> bool {
        let best = self.tokens.first().map_or(0.0, |token| token.score);
        let beam = self.narrowed_beam(best);
        self.offset += f64::from(best);
        self.spare.clear();
        self.slots.clear();
        self.slots
            .resize((4 * self.tokens.len()).next_power_of_two().max(64), NONE);
        let mut frontier = Frontier {
            scores,
            tokens: &mut self.spare,
            slots: &mut self.slots,
            frame: self.frame,
            offset: self.offset,
            trace: NONE,
            threshold: -beam,
            // A little slack lets a narrowed beam widen again.
            beam: (1.05 * beam + 0.01 * self.pruning.beam).min(self.pruning.beam),
            cutoff: f32::NEG_INFINITY,
        };
        if self.tokens.is_empty() {
            network.start(&mut frontier);
        }
        for token in &self.tokens {
            if token.score - best >= -beam {
                frontier.trace = record(&mut self.trace, token, self.frame - 1);
                network.advance(&token.place, token.score - best, &mut frontier);
            }
        }
        network.complete(&mut frontier);
        std::mem::swap(&mut self.tokens, &mut self.spare);
        self.frame += 1;
        self.promote_best();
        if self.trace.len() > self.sweep_at {
            self.sweep();
        }
        !self.tokens.is_empty()
    }

    /// The places of all live paths, for a network that renumbers them.
    pub fn places(&mut self) -> impl Iterator<Item = &mut N::Place> {
        self.tokens.iter_mut().map(|token| &mut token.place)
    }

    /// The place and the score of each live path, the best first.
    pub fn paths(&self) -> impl Iterator<Item = (&N::Place, f64)> {
        (self.tokens.iter()).map(|token| (&token.place, self.offset + f64::from(token.score)))
    }

    /// The steps of one of the `paths`, in order.
    pub fn steps_of(&self, path: usize) -> Vec<Step> {
        let token = self.tokens.get(path).into_iter();
        let mut steps: Vec<Step> = token.flat_map(|token| self.steps(token)).collect();
        steps.reverse();
        steps
    }

    /// By how much the last frame changed the best score.
    pub fn gain(&self) -> f32 {
        self.tokens.first().map_or(0.0, |token| token.score)
    }

    /// How many paths are less than `beam` under the best.
    pub fn count_within(&self, beam: f32) -> usize {
        let least = self.gain() - beam;
        self.tokens.iter().filter(|each| each.score > least).count()
    }

    /// The steps of the best path so far, latest first.
    pub fn best_so_far(&self) -> impl Iterator<Item = Step> {
        self.tokens
            .first()
            .into_iter()
            .flat_map(|token| self.steps(token))
    }

    /// The score and steps of the best path that may end here.
    pub fn best_complete(&self, network: &mut N) -> Option<(f64, Vec<Step>)> {
        let (score, token) = self
            .tokens
            .iter()
            .map(|token| (token.score + network.final_weight(&token.place), token))
            .filter(|(score, _)| *score > f32::NEG_INFINITY)
            .max_by(|a, b| a.0.total_cmp(&b.0))?;
        let mut steps: Vec<Step> = self.steps(token).collect();
        steps.reverse();
        Some((self.offset + f64::from(score), steps))
    }

    /// Keeps only the paths that take `step`, and forgets what they did before it.
    pub fn commit(&mut self, step: Step) {
        for token in &mut self.tokens {
            token.trace = record(&mut self.trace, token, self.frame - 1);
            token.label = NONE;
        }
        let mut follows = Vec::with_capacity(self.trace.len());
        for traced in &mut self.trace {
            let is_step = traced.frame == step.frame && traced.label == step.label;
            follows.push(is_step || follows.get(traced.previous as usize) == Some(&true));
            if is_step {
                traced.previous = NONE;
            }
        }
        self.tokens
            .retain(|token| follows.get(token.trace as usize) == Some(&true));
        self.promote_best();
    }

    fn steps(&self, token: &Token<N::Place>) -> impl Iterator<Item = Step> {
        let latest = (token.label != NONE).then(|| Step {
            label: token.label,
            frame: self.frame - 1,
        });
        let first = self.trace.get(token.trace as usize);
        let earlier =
            std::iter::successors(first, |traced| self.trace.get(traced.previous as usize));
        latest.into_iter().chain(earlier.map(|traced| Step {
            label: traced.label,
            frame: traced.frame,
        }))
    }

    /// Expanding the best token first gives the next frame a tight cutoff from its start.
    fn promote_best(&mut self) {
        let mut best = (0, f32::NEG_INFINITY);
        for (index, token) in self.tokens.iter().enumerate() {
            if token.score > best.1 {
                best = (index, token.score);
            }
        }
        if best.0 > 0 {
            self.tokens.swap(0, best.0);
        }
    }

    fn narrowed_beam(&mut self, best: f32) -> f32 {
        let Pruning { beam, max_active } = self.pruning;
        if self.tokens.len() <= max_active {
            return beam;
        }
        // A sample of the scores places the cut well enough.
        let stride = (max_active / 256).max(1);
        self.ranking.clear();
        self.ranking.extend(
            self.tokens
                .iter()
                .step_by(stride)
                .map(|token| best - token.score),
        );
        let (_, cut, _) = self
            .ranking
            .select_nth_unstable_by(max_active / stride - 1, f32::total_cmp);
        beam.min(*cut)
    }

    /// Drops the steps that no live path took. A step always follows its predecessor in `trace`.
    fn sweep(&mut self) {
        let mut moved = vec![NONE; self.trace.len()];
        for token in &self.tokens {
            let mut index = token.trace as usize;
            while moved.get(index) == Some(&NONE) {
                moved[index] = 0;
                index = self.trace[index].previous as usize;
            }
        }
        let mut kept = 0;
        for index in 0..self.trace.len() {
            if moved[index] != NONE {
                let previous = moved
                    .get(self.trace[index].previous as usize)
                    .copied()
                    .unwrap_or(NONE);
                self.trace[kept] = Traced {
                    previous,
                    ..self.trace[index]
                };
                moved[index] = kept as u32;
                kept += 1;
            }
        }
        self.trace.truncate(kept);
        self.sweep_at = 2 * kept + TRACE_SLACK;
        for token in &mut self.tokens {
            token.trace = moved.get(token.trace as usize).copied().unwrap_or(NONE);
        }
    }
}

/// The end of the token's trace, once its last move at `frame` is part of it.
#[inline(always)]
fn record<P>(trace: &mut Vec<Traced>, token: &Token<P>, frame: u64) -> u32 {
    if token.label == NONE {
        return token.trace;
    }
    trace.push(Traced {
        frame,
        label: token.label,
        previous: token.trace,
    });
    (trace.len() - 1) as u32
}
