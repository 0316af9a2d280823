//! The paths that came near the best one: word posteriors, and the next best sentences.

use std::collections::BinaryHeap;
use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::lattice::{End, ROOT};
use super::network::PAUSE;
use super::{Decoder, LanguageModel};

/// At most this many ends on a frame are followed back, each to at most as many others. It bounds
/// the work on noise, where every word is as good as the next.
const WIDTH: usize = 24;
/// The least loss of a rival, so that the search's own path stays the best.
const TIE: f32 = 1e-3;
/// The search for the next best sentences gives up after this many steps for each that is wanted.
const STEPS_PER_SENTENCE: usize = 20_000;

/// A sentence, and its log probability relative to the best one's.
#[derive(Clone, Debug, PartialEq)]
pub struct Alternative {
    pub words: Vec<u32>,
    pub score: f32,
}

/// A way into an end, and how much worse it is than the best way, as a log probability.
#[derive(Clone, Copy)]
struct Link {
    from: u32,
    loss: f32,
}

pub(super) struct Rivals<'a, L: LanguageModel> {
    decoder: &'a Decoder<L>,
    ends: &'a [End<L::Context>],
    /// The ways to close the segment. The best is first.
    finals: Vec<Link>,
    links: Vec<Link>,
    /// For each end, its `links`.
    into: Vec<Range<usize>>,
}

impl<'a, L: LanguageModel> Rivals<'a, L> {
    /// `finals` are ends with the scores of closing the segment there, the best first.
    pub fn new(
        decoder: &'a Decoder<L>,
        ends: &'a [End<L::Context>],
        finals: &[(u32, f64)],
    ) -> Self {
        let (weight, beam) = (
            decoder.options.language_weight,
            decoder.options.lattice_beam,
        );
        let close = |(place, &(from, score)): (usize, &(u32, f64))| {
            let least = if place == 0 { 0.0 } else { TIE };
            let loss = ((finals[0].1 - score) as f32 / weight).max(least);
            Link { from, loss }
        };
        let mut rivals = Self {
            decoder,
            ends,
            finals: finals.iter().enumerate().map(close).collect(),
            links: Vec::new(),
            into: vec![0..0; ends.len()],
        };
        // The least loss of any whole path through each end.
        let mut losses = vec![f32::INFINITY; ends.len()];
        for link in &rivals.finals {
            losses[link.from as usize] = link.loss;
        }
        let mut by_score: Vec<u32> = (0..ends.len() as u32).collect();
        by_score.sort_by(|&a, &b| {
            let (a, b) = (&ends[a as usize], &ends[b as usize]);
            a.frame.cmp(&b.frame).then(b.score.total_cmp(&a.score))
        });
        let frame = |index: &u32| ends[*index as usize].frame;
        let frames: Vec<&[u32]> = by_score.chunk_by(|a, b| frame(a) == frame(b)).collect();
        for together in frames.iter().rev() {
            let mut near = together.to_vec();
            near.retain(|&index| losses[index as usize] <= beam);
            near.sort_by(|&a, &b| losses[a as usize].total_cmp(&losses[b as usize]));
            for &index in near.iter().take(WIDTH) {
                let end = &ends[index as usize];
                if end.origin == ROOT {
                    continue;
                }
                let before = frames.partition_point(|f| frame(&f[0]) < frame(&end.origin));
                let (first, loss) = (rivals.links.len(), losses[index as usize]);
                rivals.link(end, frames[before], beam - loss);
                rivals.into[index as usize] = first..rivals.links.len();
                for link in &rivals.links[first..] {
                    losses[link.from as usize] = losses[link.from as usize].min(loss + link.loss);
                }
            }
        }
        rivals
    }

    /// Adds the ways into `end` from `candidates` that lose at most `room`.
    fn link(&mut self, end: &End<L::Context>, candidates: &[u32], room: f32) {
        let (decoder, ends) = (self.decoder, self.ends);
        let (lexicon, options) = (&decoder.lexicon, &decoder.options);
        let origin = &ends[end.origin as usize];
        self.links.push(Link {
            from: end.origin,
            loss: 0.0,
        });
        let Some(paid) = passage(decoder, origin, end).filter(|_| origin.origin != ROOT) else {
            return;
        };
        let unit = (lexicon.ranked.get(end.rank as usize)).map_or(lexicon.silence, |word| {
            lexicon.spots[word.first_spot as usize].unit
        });
        let node = |end: &End<L::Context>| &lexicon.states.nodes[end.node as usize];
        let fitting = candidates.iter().filter(|&&from| {
            from != end.origin
                && lexicon.states.followers(node(&ends[from as usize]))[unit as usize]
        });
        for &from in fitting.take(WIDTH) {
            let rival = &ends[from as usize];
            let Some(score) = passage(decoder, rival, end) else {
                continue;
            };
            let lead = (origin.score - rival.score) as f32 + paid - score;
            let mut loss = (lead / options.language_weight).max(TIE);
            if end.rank != PAUSE && node(rival).neighbour != node(origin).neighbour {
                loss += options.splice;
            }
            if loss <= room {
                self.links.push(Link { from, loss });
            }
        }
    }

    /// For each of the words `path`, the probability that it is being said on its middle frame.
    pub fn posteriors(&self, path: &[u32]) -> Vec<f32> {
        let (ends, scale) = (self.ends, f64::from(self.decoder.options.posterior_scale));
        let weight = |link: &Link| -scale * f64::from(link.loss);
        let mut forward = vec![f64::NEG_INFINITY; ends.len()];
        let mut backward = forward.clone();
        for (index, end) in ends.iter().enumerate() {
            forward[index] = match end.origin {
                ROOT => 0.0,
                _ => (self.links_into(index).iter()).fold(f64::NEG_INFINITY, |sum, link| {
                    log_add(sum, forward[link.from as usize] + weight(link))
                }),
            };
        }
        let mut total = f64::NEG_INFINITY;
        for link in &self.finals {
            backward[link.from as usize] = weight(link);
            total = log_add(total, forward[link.from as usize] + weight(link));
        }
        for index in (0..ends.len()).rev() {
            for link in self.links_into(index) {
                let from = link.from as usize;
                backward[from] = log_add(backward[from], backward[index] + weight(link));
            }
        }

        let span = |index: usize| ends[ends[index].origin as usize].frame..ends[index].frame;
        let middle = |&word: &u32| {
            let Range { start, end } = span(word as usize);
            start.midpoint(end)
        };
        let middles: Vec<u64> = path.iter().map(middle).collect();
        let mut found = vec![0.0; path.len()];
        for index in (0..ends.len()).filter(|&index| !self.links_into(index).is_empty()) {
            let Range { start, end } = span(index);
            let place = |frame: u64| middles.partition_point(|&middle| middle < frame);
            for word in place(start)..place(end) {
                if self.identity(path[word] as usize) == self.identity(index) {
                    found[word] += (forward[index] + backward[index] - total).exp() as f32;
                }
            }
        }
        found
    }

    /// Up to `count` different sentences, from the best down.
    pub fn sentences(&self, count: usize) -> Vec<Alternative> {
        const EMPTY: u32 = u32::MAX;
        // Every end has a way back that loses nothing, so the loss so far is a path's true rank.
        // Losses are not negative, and so sort like their bits; of equals, the earliest end is first.
        let entry = |loss: f32, end: u32, tail: u32, words: u32| {
            std::cmp::Reverse((loss.to_bits(), end, tail, words))
        };
        let mut queue: BinaryHeap<_> = (self.finals.iter())
            .map(|link| entry(link.loss, link.from, EMPTY, EMPTY))
            .collect();
        // A number for each sequence of words that ends a sentence, and the words as linked lists.
        let (mut tails, mut cells) = (FxHashMap::default(), Vec::<(u32, u32)>::new());
        let (mut seen, mut found) = (FxHashSet::default(), Vec::new());
        while found.len() < count
            && seen.len() < count.saturating_mul(STEPS_PER_SENTENCE)
            && let Some(std::cmp::Reverse((loss, index, mut tail, mut words))) = queue.pop()
        {
            let (loss, end) = (f32::from_bits(loss), &self.ends[index as usize]);
            if !seen.insert((if end.origin == ROOT { ROOT } else { index }, tail)) {
                continue;
            }
            if end.origin == ROOT {
                let cell = |index: u32| cells.get(index as usize);
                let list = std::iter::successors(cell(words), |(_, next)| cell(*next));
                found.push(Alternative {
                    words: list.map(|&(word, _)| word).collect(),
                    score: 0.0 - loss,
                });
                continue;
            }
            if let Some(word) = self.word(index as usize) {
                let next = tails.len() as u32;
                tail = *(tails.entry((self.decoder.identity(word), tail))).or_insert(next);
                cells.push((word, words));
                words = cells.len() as u32 - 1;
            }
            let links = self.links_into(index as usize).iter();
            queue.extend(links.map(|link| entry(loss + link.loss, link.from, tail, words)));
        }
        found
    }

    fn links_into(&self, index: usize) -> &[Link] {
        &self.links[self.into[index].clone()]
    }

    fn word(&self, index: usize) -> Option<u32> {
        let ranked = &self.decoder.lexicon.ranked;
        Some(ranked.get(self.ends[index].rank as usize)?.word)
    }

    fn identity(&self, index: usize) -> Option<u32> {
        Some(self.decoder.identity(self.word(index)?))
    }
}

/// All but the acoustic part of the score of going on from one end to the next, if one can.
pub(super) fn passage<L: LanguageModel>(
    decoder: &Decoder<L>,
    from: &End<L::Context>,
    to: &End<L::Context>,
) -> Option<f32> {
    let options = &decoder.options;
    let (score, extra) = match decoder.lexicon.ranked.get(to.rank as usize) {
        Some(entry) => {
            let (score, state) = decoder.score(&from.state, entry.word);
            ((state == to.state).then_some(score)?, options.word_score)
        }
        None if from.rank == PAUSE => return None,
        None if from.state == to.state => (0.0, options.pause_score),
        None if to.state == decoder.begin() && !decoder.is_closed() => {
            (decoder.end(&from.state), options.pause_score)
        }
        None => return None,
    };
    Some(options.language_weight * score + extra).filter(|score| score.is_finite())
}

fn log_add(a: f64, b: f64) -> f64 {
    let (high, low) = (a.max(b), a.min(b));
    if low == f64::NEG_INFINITY {
        high
    } else {
        high + (low - high).exp().ln_1p()
    }
}
