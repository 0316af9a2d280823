//! The recurrence, one input frame at a time.

use std::array::from_fn;

use pulp::{Simd, WithSimd};

use super::bank::{Bank, TILE};
use crate::lanes::{LANES, Lanes};
use crate::{Result, ensure};

/// The frames whose costs are found in one pass over the templates.
const BLOCK: usize = 4 * TILE;

/// For each frame, then each template: the best path through that template that ends there.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Ends {
    /// Infinite where no path ends yet.
    pub totals: Vec<f32>,
    /// The frames that it covers.
    pub spans: Vec<u32>,
}

/// The best paths into one cell of sixteen templates.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct Paths {
    total: [f32; LANES],
    span: [u32; LANES],
}

impl Paths {
    const NONE: Self = Self::begun(f32::INFINITY);

    const fn begun(total: f32) -> Self {
        Self {
            total: [total; LANES],
            span: [0; LANES],
        }
    }

    /// In each lane, the cheaper of these paths and of `other` with a `price` added.
    #[inline(always)]
    fn or(mut self, other: &Self, price: &[f32; LANES]) -> Self {
        for (lane, price) in price.iter().enumerate() {
            let (mine, theirs) = (self.total[lane], other.total[lane] + price);
            let mask = u32::from(theirs < mine).wrapping_neg();
            self.total[lane] = if theirs < mine { theirs } else { mine };
            self.span[lane] = (other.span[lane] & mask) | (self.span[lane] & !mask);
        }
        self
    }
}

/// The state of one stream. Its results do not depend on how the frames are cut up.
///
/// Each frame moves a path on by one template frame, stays where it is, or skips one or two.
pub struct Sweep {
    paths: Vec<Paths>,
    costs: Vec<Lanes>,
}

impl Sweep {
    pub fn new(bank: &Bank) -> Self {
        Self {
            paths: vec![Paths::NONE; bank.cells()],
            costs: Vec::new(),
        }
    }

    /// Takes the next frames. Any template may begin at any of them, at no cost.
    pub fn advance(&mut self, bank: &Bank, rows: &[f32]) -> Result<Ends> {
        self.run(bank, rows, 0.0, |_| 0.0)
    }

    /// A template begins at the cost `entry`, and later at what `next` makes of a frame's totals.
    pub(super) fn run(
        &mut self,
        bank: &Bank,
        rows: &[f32],
        entry: f32,
        next: impl FnMut(&[f32]) -> f32,
    ) -> Result<Ends> {
        const MOST_ENDS: usize = 250_000_000;
        let frames = bank.frames(rows)?;
        ensure!(
            self.paths.len() == bank.cells(),
            Input,
            "this sweep belongs to other templates"
        );
        ensure!(
            frames.saturating_mul(bank.count()) <= MOST_ENDS,
            Limit,
            "{frames} frames are too many to match with {} templates at once",
            bank.count()
        );
        let mut ends = Ends {
            totals: vec![0.0; frames * bank.count()],
            spans: vec![0; frames * bank.count()],
        };
        bank.arch.dispatch(Run {
            sweep: self,
            bank,
            rows,
            entry,
            next,
            ends: &mut ends,
        });
        Ok(ends)
    }
}

struct Run<'a, F> {
    sweep: &'a mut Sweep,
    bank: &'a Bank,
    rows: &'a [f32],
    entry: f32,
    next: F,
    ends: &'a mut Ends,
}

impl<F: FnMut(&[f32]) -> f32> WithSimd for Run<'_, F> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let (bank, Sweep { paths, costs }) = (self.bank, self.sweep);
        let mut totals = self.ends.totals.chunks_exact_mut(bank.count());
        let mut spans = self.ends.spans.chunks_exact_mut(bank.count());
        for block in self.rows.chunks(BLOCK * bank.width()) {
            bank.costs(simd, block, costs);
            let frames = costs.chunks_exact(bank.cells());
            for ((costs, totals), spans) in frames.zip(&mut totals).zip(&mut spans) {
                for group in &bank.groups {
                    let cells = group.cells.clone();
                    step(bank, &mut paths[cells.clone()], &costs[cells], self.entry);
                    for (lane, &(template, last)) in group.members.iter().enumerate() {
                        totals[template] = paths[last].total[lane];
                        spans[template] = paths[last].span[lane];
                    }
                }
                self.entry = (self.next)(totals);
            }
        }
    }
}

#[inline(always)]
fn step(bank: &Bank, paths: &mut [Paths], costs: &[Lanes], entry: f32) {
    const FREE: [f32; LANES] = [0.0; LANES];
    // The paths of the frame before, one to three cells back, and the prices of skipping to here.
    let mut back = [Paths::begun(entry), Paths::NONE, Paths::NONE];
    let (mut over_one, mut over_two) = (FREE, FREE);
    for (here, Lanes(cost)) in paths.iter_mut().zip(costs) {
        let (mut stay, mut skip) = (FREE, FREE);
        let mut best = back[0].or(&back[1], &over_one).or(&back[2], &over_two);
        for lane in 0..LANES {
            best.total[lane] += cost[lane];
            stay[lane] = bank.stay.price(cost[lane]);
            skip[lane] = bank.skip.price(cost[lane]);
        }
        best = best.or(here, &stay);
        for span in &mut best.span {
            *span = span.wrapping_add(1);
        }
        back = [*here, back[0], back[1]];
        *here = best;
        over_two = from_fn(|lane| over_one[lane] + skip[lane]);
        over_one = skip;
    }
}
