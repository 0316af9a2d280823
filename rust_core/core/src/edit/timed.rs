//! Time-aware alignment (AAT; Lopes, 2011): a pair also pays for how badly its spans overlap.
//!
//! Only spans near each other can pair, so the work grows with the length of the tracks and not
//! with its square.

use std::ops::Range;

use super::Op;
use crate::{Result, ensure, interrupt};

/// Times and gains are whole billionths, so that ties do not depend on rounding.
const SCALE: f64 = 1e9;
const MAX_SECONDS: f64 = 1e9;
/// Moves take two bits a cell: this is 1 GB of them.
const MAX_CELLS: usize = 4_000_000_000;

/// A label number over `[start, end)`, in seconds.
#[derive(Clone, Copy, Debug)]
pub struct TimedLabel {
    pub label: u32,
    pub start: f64,
    pub end: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct TimedCosts {
    pub substitution: f64,
    pub insertion: f64,
    pub deletion: f64,
    /// The cap on the overlap penalty, and the penalty of spans that do not overlap.
    pub max_penalty: f64,
    /// Spans with more seconds than this between them never pair.
    pub max_gap: f64,
}

#[derive(Clone, Copy)]
struct Ticks {
    label: u32,
    start: i64,
    end: i64,
}

impl TimedCosts {
    fn check(&self) -> Result<()> {
        for (name, cost) in [
            ("substitution cost", self.substitution),
            ("insertion cost", self.insertion),
            ("deletion cost", self.deletion),
            ("max_penalty", self.max_penalty),
        ] {
            ensure!(
                (0.0..=1000.0).contains(&cost),
                Input,
                "the {name} must lie between 0 and 1000, not {cost}"
            );
        }
        let gap = self.max_gap;
        ensure!(gap >= 0.0, Input, "max_gap must be 0 or more, not {gap}");
        Ok(())
    }

    fn pair(&self, r: Ticks, h: Ticks) -> f64 {
        let overlap = r.end.min(h.end) - r.start.max(h.start);
        let mismatch = (r.start - h.start).abs() + (r.end - h.end).abs();
        let penalty = if mismatch == 0 {
            // The formula gives 0 / 0 for two instants at the same time, which agree perfectly.
            0.0
        } else if overlap <= 0 {
            self.max_penalty
        } else {
            (mismatch as f64 / (2.0 * overlap as f64)).min(self.max_penalty)
        };
        if r.label == h.label {
            penalty
        } else {
            penalty + self.substitution
        }
    }
}

fn to_ticks(name: &str, track: Vec<TimedLabel>) -> Result<Vec<Ticks>> {
    let mut latest = f64::NEG_INFINITY;
    let convert = |(index, TimedLabel { label, start, end })| {
        ensure!(
            start.abs() <= MAX_SECONDS && end.abs() <= MAX_SECONDS && start <= end,
            Input,
            "{name} span {index} runs from {start} to {end}, which is no stretch of time"
        );
        ensure!(
            start >= latest,
            Input,
            "{name} span {index} starts at {start}, before the one ahead of it ({latest}); \
             sort the spans by start time"
        );
        latest = start;
        let [start, end] = [start, end].map(|time| (time * SCALE).round() as i64);
        Ok(Ticks { label, start, end })
    };
    // The two are the same size, so this reuses the track's memory.
    track.into_iter().enumerate().map(convert).collect()
}

/// For each reference span, a range holding every hypothesis span within `gap`. Both ends only grow.
fn band(reference: &[Ticks], hypothesis: &[Ticks], gap: i64) -> Vec<Range<usize>> {
    let (mut first, mut end) = (0, 0);
    let range = |r: &Ticks| {
        while hypothesis.get(end).is_some_and(|h| h.start - r.end <= gap) {
            end += 1;
        }
        while first < end && r.start - hypothesis[first].end > gap {
            first += 1;
        }
        first..end
    };
    reference.iter().map(range).collect()
}

/// The cheapest alignment of two tracks, each in order of start time, and its cost.
pub fn align_timed(
    reference: Vec<TimedLabel>,
    hypothesis: Vec<TimedLabel>,
    costs: TimedCosts,
) -> Result<(Vec<Op>, f64)> {
    const PAIR: u8 = 0;
    const DELETE: u8 = 1;
    const INSERT: u8 = 2;

    costs.check()?;
    let reference = to_ticks("reference", reference)?;
    let hypothesis = to_ticks("hypothesis", hypothesis)?;
    let unpaired = costs.insertion + costs.deletion;
    let disjoint_can_pair = costs.max_penalty <= unpaired;
    let gap = if disjoint_can_pair {
        (costs.max_gap * SCALE).round() as i64
    } else {
        0
    };
    let band = band(&reference, &hypothesis, gap);
    let cells: usize = band.iter().map(Range::len).sum();
    ensure!(
        cells <= MAX_CELLS && (band.len() as f64 * unpaired * SCALE) < i64::MAX as f64,
        Limit,
        "these tracks have {cells} pairs of spans near each other, too many for one alignment; \
         lower max_gap or score them in parts"
    );

    // One row of gains, updated in place. Left of a row's range it equals the row above; right of
    // it, the range's last cell.
    let mut gains = vec![0i64; hypothesis.len() + 1];
    let mut moves = vec![0u8; cells.div_ceil(4)];
    let mut row_gained = Vec::with_capacity(band.len());
    let (mut cell, mut filled) = (0, 0);
    for (&r, range) in reference.iter().zip(&band) {
        interrupt::check()?;
        let before = gains[filled];
        gains[filled..=range.end].fill(before);
        filled = range.end;
        let mut diagonal = gains[range.start];
        let mut left = diagonal;
        let row = &mut gains[range.start + 1..range.end + 1];
        for (&h, gain) in hypothesis[range.clone()].iter().zip(row) {
            let above = *gain;
            let near = r.start.max(h.start) - r.end.min(h.end) <= gap;
            let saving = unpaired - costs.pair(r, h);
            let paired = if near && saving >= 0.0 {
                diagonal + (saving * SCALE + 0.5) as i64
            } else {
                -1
            };
            let best = paired.max(above).max(left);
            let step = match best {
                _ if best == paired => PAIR,
                _ if best == above => DELETE,
                _ => INSERT,
            };
            moves[cell / 4] |= step << (cell % 4 * 2);
            cell += 1;
            (diagonal, left, *gain) = (above, best, best);
        }
        row_gained.push(left > before);
    }

    let (mut i, mut j) = (reference.len(), hypothesis.len());
    let (mut ops, mut total) = (Vec::with_capacity(i.max(j)), 0.0);
    while i > 0 || j > 0 {
        let step = match band[..i].last() {
            None => INSERT,
            Some(range) if j > range.end && row_gained[i - 1] => INSERT,
            Some(range) if j > range.end || j <= range.start => DELETE,
            Some(range) => {
                let at = cell - (range.end - j) - 1;
                (moves[at / 4] >> (at % 4 * 2)) & 3
            }
        };
        let (op, cost) = match step {
            DELETE => (Op::Deletion, costs.deletion),
            INSERT => (Op::Insertion, costs.insertion),
            _ => match (reference[i - 1], hypothesis[j - 1]) {
                (r, h) if r.label == h.label => (Op::Hit, costs.pair(r, h)),
                (r, h) => (Op::Substitution, costs.pair(r, h)),
            },
        };
        ops.push(op);
        total += cost;
        if step != INSERT {
            i -= 1;
            cell -= band[i].len();
        }
        j -= usize::from(step != DELETE);
    }
    ops.reverse();
    Ok((ops, total))
}
