//! A network that is spelled out: any graph whose nodes each emit one state.

use std::collections::VecDeque;

use super::{Frontier, Network, Pruning, Scores, Search};
use crate::{Result, ensure, interrupt};

/// An arc. `from` is `None` where a path may start, and `to` is `None` where it may end.
#[derive(Clone, Copy, Debug)]
pub struct Link {
    pub from: Option<u32>,
    pub to: Option<u32>,
    pub weight: f32,
    /// The tied transition that training credits with the uses of this arc.
    pub transition: Option<u32>,
}

#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub to: u32,
    pub weight: f32,
    pub transition: Option<u32>,
}

pub struct Graph {
    pub(super) states: Vec<u32>,
    /// The edges out of each node, and lastly out of the start. The end is the node `states.len()`.
    offsets: Vec<u32>,
    edges: Vec<Edge>,
    /// For each node, and lastly the start, the fewest frames that must follow it.
    remaining: Vec<u32>,
}

/// The best path through a graph.
#[derive(Debug)]
pub struct Alignment {
    pub score: f64,
    /// The node of each frame.
    pub nodes: Vec<u32>,
}

impl Graph {
    /// Node `n` emits `states[n]`.
    pub fn new(states: Vec<u32>, links: &[Link]) -> Result<Self> {
        ensure!(
            states.len().max(links.len()) < u32::MAX as usize / 2,
            Limit,
            "the graph is too large"
        );
        let outside = states.len() as u32;
        for (index, link) in links.iter().enumerate() {
            let joined = link.from.max(link.to).is_some_and(|node| node < outside);
            ensure!(
                joined,
                Input,
                "arc {index} joins nodes that the graph lacks"
            );
            ensure!(
                link.weight < f32::INFINITY,
                Input,
                "arc {index} has the weight {}",
                link.weight
            );
        }
        let usable = || links.iter().filter(|link| link.weight > f32::NEG_INFINITY);
        let ends = |link: &Link| (link.from.unwrap_or(outside), link.to.unwrap_or(outside));
        let forward = usable().map(|link| {
            let (from, to) = ends(link);
            (
                from,
                Edge {
                    to,
                    weight: link.weight,
                    transition: link.transition,
                },
            )
        });
        let (offsets, edges) = group(states.len() + 1, forward);

        // Breadth first, backwards from the end.
        let (starts, sources) = group(
            states.len() + 1,
            usable().map(ends).map(|(from, to)| (to, from)),
        );
        let mut remaining = vec![u32::MAX; states.len() + 1];
        let mut queue = VecDeque::from([(outside as usize, 0)]);
        while let Some((node, frames)) = queue.pop_front() {
            for &source in &sources[starts[node] as usize..starts[node + 1] as usize] {
                if remaining[source as usize] == u32::MAX {
                    remaining[source as usize] = frames;
                    if source != outside {
                        queue.push_back((source as usize, frames + 1));
                    }
                }
            }
        }
        Ok(Self {
            states,
            offsets,
            edges,
            remaining,
        })
    }

    pub fn states(&self) -> &[u32] {
        &self.states
    }

    /// The length of the shortest path, if there is a path.
    pub fn min_frames(&self) -> Option<usize> {
        Some(self.remaining[self.states.len()])
            .filter(|&frames| frames != u32::MAX)
            .map(|frames| frames as usize)
    }

    /// The best path that spans all frames, or `None` if none stays within the beam.
    ///
    /// With `hurry`, paths that could no longer finish in time are dropped at once. The search then
    /// nearly always finds a path, but no longer reveals a beam that is too narrow.
    pub fn align(
        &self,
        scores: &mut impl Scores,
        pruning: Pruning,
        hurry: bool,
    ) -> Result<Option<Alignment>> {
        pruning.check()?;
        self.check_states(scores)?;
        let frames = scores.frames();
        let mut network = Walk {
            graph: self,
            deadline: if hurry { frames as u64 } else { u64::MAX },
        };
        let mut search = Search::new(pruning);
        for frame in 0..frames {
            interrupt::check()?;
            scores.select(frame);
            if !search.step(&mut network, scores) {
                return Ok(None);
            }
        }
        Ok(search.best_complete(&mut network).map(|(score, steps)| {
            let mut nodes = Vec::with_capacity(frames);
            for (index, step) in steps.iter().enumerate() {
                nodes.resize(
                    steps
                        .get(index + 1)
                        .map_or(frames, |next| next.frame as usize),
                    step.label,
                );
            }
            Alignment { score, nodes }
        }))
    }

    pub(super) fn check_states(&self, scores: &impl Scores) -> Result<()> {
        let count = scores.states();
        ensure!(
            self.states.iter().all(|&state| (state as usize) < count),
            Input,
            "the graph uses states beyond the {count} that are scored"
        );
        Ok(())
    }

    /// The node that stands for the start in `edges`, and for the end in `Edge::to`.
    pub(super) fn outside(&self) -> u32 {
        self.states.len() as u32
    }

    #[inline(always)]
    pub(super) fn edges(&self, node: u32) -> &[Edge] {
        &self.edges[self.offsets[node as usize] as usize..self.offsets[node as usize + 1] as usize]
    }
}

/// Sorts values by a small key. The values of key `k` end up at `offsets[k]..offsets[k + 1]`.
pub(super) fn group<T: Copy>(
    keys: usize,
    pairs: impl Iterator<Item = (u32, T)> + Clone,
) -> (Vec<u32>, Vec<T>) {
    let mut offsets = vec![0; keys + 1];
    let mut values = Vec::new();
    for (key, value) in pairs.clone() {
        offsets[key as usize + 1] += 1;
        values.push(value);
    }
    for key in 0..keys {
        offsets[key + 1] += offsets[key];
    }
    let mut next = offsets.clone();
    for (key, value) in pairs {
        values[next[key as usize] as usize] = value;
        next[key as usize] += 1;
    }
    (offsets, values)
}

struct Walk<'a> {
    graph: &'a Graph,
    deadline: u64,
}

impl Network for Walk<'_> {
    type Place = u32;

    fn key(node: &u32) -> (u64, u32) {
        (0, *node)
    }

    fn start<S: Scores>(&mut self, frontier: &mut Frontier<'_, Self, S>) {
        self.advance(&self.graph.outside(), 0.0, frontier);
    }

    #[inline(always)]
    fn advance<S: Scores>(&mut self, node: &u32, score: f32, frontier: &mut Frontier<'_, Self, S>) {
        for edge in self.graph.edges(*node) {
            if let Some(&state) = self.graph.states.get(edge.to as usize)
                && frontier.frame() + u64::from(self.graph.remaining[edge.to as usize])
                    < self.deadline
            {
                frontier.offer(
                    edge.to,
                    state,
                    score + edge.weight,
                    (edge.to != *node).then_some(edge.to),
                );
            }
        }
    }

    fn final_weight(&mut self, node: &u32) -> f32 {
        let endings = self
            .graph
            .edges(*node)
            .iter()
            .filter(|edge| edge.to == self.graph.outside());
        endings
            .map(|edge| edge.weight)
            .fold(f32::NEG_INFINITY, f32::max)
    }
}
