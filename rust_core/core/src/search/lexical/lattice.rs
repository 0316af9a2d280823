//! The ends of words and pauses that a search has passed, from which rival paths are recovered.
//!
//! The search keeps only the best way into each end. Any other end on the frame where that word
//! began could have preceded it too (the word-pair approximation of Ortmanns, Ney and Aubert), so
//! the search needs to do no more than note each end. `rivals` joins them when a segment closes.

use super::steering::State;

/// The origin of an end with which a segment begins.
pub(super) const ROOT: u32 = u32::MAX;
/// The lattice is swept when it has grown by this much more than what survived.
const SLACK: usize = 1 << 14;

#[derive(Clone, Copy)]
pub(super) struct End<C> {
    /// The first frame after the word.
    pub frame: u64,
    /// Of the best path up to here.
    pub score: f64,
    /// The pronunciation, or `PAUSE`.
    pub rank: u32,
    pub state: State<C>,
    /// The last state of the last phone, which knows what may follow.
    pub node: u32,
    /// The end before this one on that path.
    pub origin: u32,
}

pub(super) struct Lattice<C> {
    /// In order of time.
    pub ends: Vec<End<C>>,
    sweep_at: usize,
}

impl<C: Copy> Lattice<C> {
    pub fn new() -> Self {
        Self {
            ends: Vec::new(),
            sweep_at: SLACK,
        }
    }

    #[inline(always)]
    pub fn push(&mut self, end: End<C>) -> u32 {
        self.ends.push(end);
        self.ends.len() as u32 - 1
    }

    pub fn clear(&mut self) {
        self.ends.clear();
        self.sweep_at = SLACK;
    }

    pub fn is_due(&self) -> bool {
        self.ends.len() > self.sweep_at
    }

    /// Keeps the ends that lead to one of `origins` at a loss of at most `beam`, leaving the
    /// language model aside, and renumbers `origins`.
    pub fn sweep(&mut self, mut origins: Vec<&mut u32>, beam: f32) {
        let first = self.ends.first().map_or(0, |end| end.frame);
        let frames = self.ends.last().map_or(0, |end| end.frame + 1 - first);
        // The least score that an end on each frame needs, to be worth keeping.
        let mut floors = vec![f64::INFINITY; frames as usize];
        let lower = |floors: &mut [f64], origin: u32, room: f64| {
            if let Some(end) = self.ends.get(origin as usize) {
                let floor = &mut floors[(end.frame - first) as usize];
                *floor = floor.min(end.score - room);
            }
        };
        for origin in &origins {
            lower(&mut floors, **origin, beam.into());
        }
        let mut kept = vec![false; self.ends.len()];
        for (index, end) in self.ends.iter().enumerate().rev() {
            let room = end.score - floors[(end.frame - first) as usize];
            if room >= 0.0 {
                kept[index] = true;
                lower(&mut floors, end.origin, room.min(beam.into()));
            }
        }
        self.retain(&kept, &mut origins);
    }

    /// Makes roots of the ends on `frame`, through which all of `origins` lead.
    pub fn begin_at(&mut self, frame: u64, mut origins: Vec<&mut u32>) {
        let mut kept = Vec::with_capacity(self.ends.len());
        for end in &mut self.ends {
            if end.frame == frame {
                end.origin = ROOT;
            }
            kept.push(end.frame == frame || kept.get(end.origin as usize) == Some(&true));
        }
        self.retain(&kept, &mut origins);
    }

    /// The best path into an end, latest first, down to its root.
    pub fn path(&self, last: u32) -> impl Iterator<Item = (u32, &End<C>)> {
        let at = |index: u32| Some((index, self.ends.get(index as usize)?));
        std::iter::successors(at(last), move |(_, end)| at(end.origin))
    }

    fn retain(&mut self, kept: &[bool], origins: &mut [&mut u32]) {
        let mut moved = vec![ROOT; kept.len()];
        let mut count = 0;
        for index in (0..kept.len()).filter(|&index| kept[index]) {
            let end = self.ends[index];
            let origin = moved.get(end.origin as usize).copied().unwrap_or(ROOT);
            self.ends[count] = End { origin, ..end };
            moved[index] = count as u32;
            count += 1;
        }
        self.ends.truncate(count);
        self.sweep_at = 2 * count + SLACK;
        for origin in origins {
            **origin = moved.get(**origin as usize).copied().unwrap_or(ROOT);
        }
    }
}
