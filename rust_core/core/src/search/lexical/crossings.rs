//! The best scores with which paths have gone from one word into the next on the current frame.
//!
//! Many paths cross at the same place, and only the best would survive recombination.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

const SLOTS: usize = 1 << 11;

/// A way into the tree of a `context`, after the unit `left`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Crossing {
    /// Into all roots that are `followers`. It is `shared` by paths with longer histories.
    Tree {
        context: u32,
        left: u16,
        followers: u32,
        shared: bool,
    },
    /// Into the root of one unit.
    Root { context: u32, left: u16, unit: u16 },
}

/// A frame, a crossing and its score, by a hash. One that is overwritten costs only work.
pub(super) struct Crossings(Vec<Option<(u64, Crossing, f32)>>);

impl Crossings {
    pub fn new() -> Self {
        Self(vec![None; SLOTS])
    }

    /// Whether `score` is the best so far for `crossing` on `frame`. If so, it is noted.
    #[inline(always)]
    pub fn improves(&mut self, frame: u64, crossing: Crossing, score: f32) -> bool {
        let slot = &mut self.0[FxBuildHasher.hash_one(crossing) as usize % SLOTS];
        if slot.is_some_and(|(at, own, best)| at == frame && own == crossing && best >= score) {
            return false;
        }
        *slot = Some((frame, crossing, score));
        true
    }
}
