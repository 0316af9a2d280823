//! Viterbi over a loop of classes, with each frame decided after a fixed delay.

use crate::search::{Frontier, MatrixScores, Network, Pruning, Scores, Search};
use crate::{Result, ensure};

const HISTORY: usize = 32;
/// The most frames by which a decision can be put off.
pub const MAX_LAG: usize = HISTORY - 1;

/// A path carries its latest classes along, so the search needs no trace.
#[derive(Clone, Copy)]
struct Place {
    state: u32,
    /// The class of frame `t` is at `t % HISTORY`.
    history: [u8; HISTORY],
}

struct Loop {
    classes: Vec<u8>,
    columns: Vec<u32>,
    /// The arcs out of each state, and lastly out of the start.
    arcs: Vec<Vec<(u32, f32)>>,
    /// The latest decision, as a place in the history and its class.
    decided: Option<(usize, u8)>,
}

impl Network for Loop {
    type Place = Place;

    fn key(place: &Place) -> (u64, u32) {
        (0, place.state)
    }

    fn start<S: Scores>(&mut self, frontier: &mut Frontier<'_, Self, S>) {
        let (state, history) = (self.classes.len() as u32, [0; HISTORY]);
        self.advance(&Place { state, history }, 0.0, frontier);
    }

    #[inline(always)]
    fn advance<S: Scores>(&mut self, from: &Place, score: f32, next: &mut Frontier<'_, Self, S>) {
        if self
            .decided
            .is_some_and(|(slot, class)| from.history[slot] != class)
        {
            return;
        }
        let slot = slot_of(next.frame());
        for &(state, weight) in &self.arcs[from.state as usize] {
            let mut history = from.history;
            history[slot] = self.classes[state as usize];
            let column = self.columns[state as usize];
            next.offer(Place { state, history }, column, score + weight, None);
        }
    }

    fn final_weight(&mut self, _: &Place) -> f32 {
        0.0
    }
}

fn slot_of(frame: u64) -> usize {
    (frame % HISTORY as u64) as usize
}

/// `lag` frames after a frame, the best path gives its class, and paths that disagree are dropped.
/// What comes out is therefore always a path through the loop.
pub struct LoopDecoder {
    network: Loop,
    search: Search<Loop>,
    width: usize,
    lag: u64,
    done: u64,
}

impl LoopDecoder {
    /// State `s` belongs to `classes[s]`, and is scored by `columns[s]` of each row. `weights` holds
    /// the log weight from each state, and lastly from the start, to each state.
    pub fn new(
        classes: Vec<u8>,
        columns: Vec<u32>,
        weights: &[f32],
        lag: usize,
        beam: f32,
    ) -> Result<Self> {
        let states = classes.len();
        ensure!(
            states > 0 && columns.len() == states && weights.len() == (states + 1) * states,
            Input,
            "the loop's states, columns and weights do not fit together"
        );
        ensure!(
            lag <= MAX_LAG && beam > 0.0,
            Input,
            "the lag may be at most {MAX_LAG} frames, and the beam must be positive"
        );
        let arcs: Vec<Vec<(u32, f32)>> = weights
            .chunks_exact(states)
            .map(|row| {
                let arcs = (0..).zip(row.iter().copied());
                arcs.filter(|arc| arc.1 != f32::NEG_INFINITY).collect()
            })
            .collect();
        ensure!(
            arcs.iter()
                .all(|out| !out.is_empty() && out.iter().all(|arc| is_moderate(arc.1))),
            Input,
            "each state of the loop needs a way on, and finite weights"
        );
        let max_active = usize::MAX;
        Ok(Self {
            width: columns.iter().max().map_or(0, |&last| last as usize + 1),
            network: Loop {
                classes,
                columns,
                arcs,
                decided: None,
            },
            search: Search::new(Pruning { beam, max_active }),
            lag: lag as u64,
            done: 0,
        })
    }

    /// The number of scores in a row.
    pub fn width(&self) -> usize {
        self.width
    }

    /// The classes of the frames that `rows` decide; with `last`, of all that remain.
    pub fn process(&mut self, rows: &[f32], last: bool) -> Result<Vec<u8>> {
        ensure!(
            rows.iter().all(|&score| is_moderate(score)),
            Input,
            "a score is not finite"
        );
        let mut scores = MatrixScores::new(rows, self.width)?;
        let mut out = Vec::with_capacity(scores.frames() + HISTORY);
        for frame in 0..scores.frames() {
            scores.select(frame);
            self.search.step(&mut self.network, &mut scores);
            self.decide(self.lag, &mut out);
        }
        if last {
            self.decide(0, &mut out);
        }
        Ok(out)
    }

    fn decide(&mut self, lag: u64, out: &mut Vec<u8>) {
        let until = self.search.frame().saturating_sub(lag);
        let Some(best) = self.search.places().next() else {
            return;
        };
        while self.done < until {
            let slot = slot_of(self.done);
            out.push(best.history[slot]);
            self.network.decided = Some((slot, best.history[slot]));
            self.done += 1;
        }
    }
}

/// Sums of such values stay finite, so some path always lives.
fn is_moderate(value: f32) -> bool {
    value.abs() < 1e30
}
