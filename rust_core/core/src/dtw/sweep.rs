//! The recurrence, row by row, keeping only the rows that a step can reach back to.

use std::array::from_fn;
use std::ops::Range;

use super::NO_PATH;
use super::frames::PANEL;
use super::local::{BLOCK, Local};
use super::pattern::{Pattern, Step};
use super::wavefront::{LEAST_LANES, MOST_ROWS, Wavefront};
use crate::simd::Arch;

/// Columns of `NO_PATH` either side of a row's range, so that no step needs a test for the edge.
const PAD: usize = 16;
/// No step spans more than three rows.
pub(super) const KEPT_ROWS: usize = 4;
/// The rows that are measured and then swept together.
const STRIP: usize = 2 * BLOCK;
/// The cells of a row that are updated together.
const CHUNK: usize = 8;

/// Where a path may begin and end in the template.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Ends {
    Corners,
    Anywhere,
}

/// Is told each row, its range, and for each cell in it the index of the step that entered it.
pub(super) type Observer<'a> = &'a mut dyn FnMut(usize, Range<usize>, &[u32]);
/// In place of a step's index, where a path begins.
pub(super) const BEGINS: u32 = u8::MAX as u32;

/// One pattern's recurrence, with buffers that serve one matrix after another.
pub(super) struct Sweep<'a> {
    pattern: &'a Pattern,
    arch: Arch,
    stride: usize,
    /// The local distances of this strip of rows and of the one before.
    distances: Vec<f32>,
    /// The best totals of the last `KEPT_ROWS` rows.
    totals: Vec<f32>,
    steps: Vec<u32>,
    wavefront: Wavefront,
}

impl<'a> Sweep<'a> {
    pub fn new(pattern: &'a Pattern, arch: Arch) -> Self {
        Self {
            pattern,
            arch,
            stride: 0,
            distances: Vec::new(),
            totals: Vec::new(),
            steps: Vec::new(),
            wavefront: Wavefront::default(),
        }
    }

    /// The total from corner to corner. It is infinite if there is no path, and may be so if it
    /// would exceed `limit`, which takes local distances that are not negative.
    pub fn total(&mut self, local: &dyn Local, limit: f32, observer: Option<Observer>) -> f32 {
        let last_row = self.last_row(local, Ends::Corners, limit, observer);
        last_row.map_or(NO_PATH, |row| row[row.len() - 1])
    }

    /// The best total that ends in each column of the last row, or `None` if no path is left.
    pub fn last_row(
        &mut self,
        local: &dyn Local,
        ends: Ends,
        limit: f32,
        observer: Option<Observer>,
    ) -> Option<&[f32]> {
        let (rows, columns) = local.shape();
        if rows == 0 || columns == 0 {
            return None;
        }
        self.stride = columns.next_multiple_of(PANEL) + 2 * PAD;
        self.totals.clear();
        self.totals.resize(KEPT_ROWS * self.stride, NO_PATH);
        let finished = self.arch.dispatch(Run {
            sweep: self,
            local,
            ends,
            limit,
            observer,
        });
        finished.then(|| &self.totals[self.totals_at(rows - 1)..][..columns])
    }

    /// Where column 0 of a row lies in `totals`.
    #[inline]
    fn totals_at(&self, row: usize) -> usize {
        row % KEPT_ROWS * self.stride + PAD
    }

    #[inline]
    fn distances_at(&self, row: usize) -> usize {
        row % (2 * STRIP) * self.stride + PAD
    }

    /// Computes a block's local distances, with `NO_PATH` around each row's range.
    #[inline(always)]
    fn measure(&mut self, local: &dyn Local, top: usize, ranges: &[Range<usize>]) {
        let union = ranges[0].start..ranges[ranges.len() - 1].end;
        let first = self.distances_at(top) - PAD;
        let block = &mut self.distances[first..][..BLOCK * self.stride];
        let mut rows = block.chunks_exact_mut(self.stride);
        let out = from_fn(|_| rows.next().map_or(&mut [][..], |row| &mut row[PAD..]));
        local.fill(top..top + ranges.len(), union, 0, out);
        for (row, range) in block.chunks_exact_mut(self.stride).zip(ranges) {
            row[range.start..][..PAD].fill(NO_PATH);
            row[PAD + range.end..][..PAD].fill(NO_PATH);
        }
    }

    /// The three plain moves over `WAVES` times `R` rows at once.
    ///
    /// Each cell waits for its left neighbour, so one row alone leaves the processor mostly idle.
    /// Here each row runs a column behind the one above, which makes their cells independent. A
    /// wave of `R` rows is one vector, and hands its last row to the next wave through `totals`.
    #[inline(always)]
    #[allow(clippy::needless_range_loop)] // `j` indexes every row, not the list of them.
    fn plain_rows<const WAVES: usize, const R: usize>(
        &mut self,
        top: usize,
        range: Range<usize>,
        last_row: usize,
    ) {
        // The lag carries each row a little past both ends of its range, into `NO_PATH`.
        let lag = WAVES * R - 1;
        let (len, weight) = (range.len() + lag, self.pattern.first_weight());
        let first = self.distances_at(top) + range.start;
        let mut distances = [[&[][..]; R]; WAVES];
        for (r, row) in distances.as_flattened_mut().iter_mut().enumerate() {
            *row = &self.distances[first + r * self.stride - r..][..len];
        }
        // Only the row above is read, so all is done in the place of the matrix's last row.
        let at = self.totals_at(last_row) + range.start;
        let (mut lefts, mut diagonals) = ([[NO_PATH; R]; WAVES], [[NO_PATH; R]; WAVES]);
        diagonals[0][0] = if top == 0 { 0.0 } else { self.totals[at - 1] };
        self.totals[at - 1] = NO_PATH;
        let totals = &mut self.totals[at - lag..][..len + lag];
        for j in 0..len {
            for wave in 0..WAVES {
                let (left, diagonal, column) = (lefts[wave], diagonals[wave], j + lag - wave * R);
                let above: [f32; R] =
                    from_fn(|r| if r == 0 { totals[column] } else { left[r - 1] });
                let here: [f32; R] = from_fn(|r| distances[wave][r][j]);
                let slanted: [f32; R] = from_fn(|r| diagonal[r] + weight * here[r]);
                lefts[wave] = from_fn(|r| lesser(slanted[r], lesser(above[r], left[r]) + here[r]));
                diagonals[wave] = above;
                totals[column + 1 - R] = lefts[wave][R - 1];
            }
        }
    }

    /// Any pattern over one row.
    #[inline(always)]
    fn row(&mut self, row: usize, range: Range<usize>, ends: Ends) {
        let pattern = self.pattern;
        let (at, here) = (self.totals_at(row), self.distances_at(row));
        self.totals[at + range.start - PAD..at + range.end].fill(NO_PATH);
        if row == 0 {
            let beginnings = if ends == Ends::Anywhere { range.end } else { 1 };
            for j in range.start..beginnings {
                self.totals[at + j] = pattern.first_weight() * self.distances[here + j];
                self.steps[j] = BEGINS;
            }
        }
        for (index, step) in (0..).zip(&pattern.steps) {
            if step.from.0 == 0 {
                let weight = step.cells[0].1;
                let mut left = NO_PATH;
                let totals = &mut self.totals[at..][range.clone()];
                let distances = &self.distances[here..][range.clone()];
                let steps = &mut self.steps[range.clone()];
                for ((total, distance), step) in totals.iter_mut().zip(distances).zip(steps) {
                    let arrival = left + weight * distance;
                    *step = std::hint::select_unpredictable(arrival < *total, index, *step);
                    left = lesser(arrival, *total);
                    *total = left;
                }
            } else if row == step.from.0 || (row > step.from.0 && !step.opening) {
                match step.cells.len() {
                    1 => self.relax::<1>(row, range.clone(), step, index),
                    2 => self.relax::<2>(row, range.clone(), step, index),
                    _ => self.relax::<3>(row, range.clone(), step, index),
                }
            }
        }
    }

    /// Offers every cell of a row the step of `N` cells that comes from an earlier row.
    #[inline(always)]
    fn relax<const N: usize>(&mut self, row: usize, range: Range<usize>, step: &Step, index: u32) {
        let (start, len) = (range.start, range.len().next_multiple_of(CHUNK));
        let source = self.totals_at(row - step.from.0) + start - step.from.1;
        let target = self.totals_at(row) + start;
        let blocks = &self.distances;
        let cells: [(&[[f32; CHUNK]], f32); N] = from_fn(|n| {
            let ((up, back), weight) = step.cells[n];
            let at = self.distances_at(row - up) + start - back;
            (blocks[at..][..len].as_chunks().0, weight)
        });
        let [sources, targets] = (self.totals)
            .get_disjoint_mut([source..source + len, target..target + len])
            .expect("a step comes from another row");
        let steps = self.steps[start..][..len].as_chunks_mut::<CHUNK>().0;
        let chunks = (sources.as_chunks::<CHUNK>().0.iter())
            .zip(targets.as_chunks_mut::<CHUNK>().0)
            .zip(steps);
        for (k, ((&(mut arrivals), totals), steps)) in chunks.enumerate() {
            for (distances, weight) in cells {
                let distances = distances[k];
                arrivals = from_fn(|n| arrivals[n] + weight * distances[n]);
            }
            let (old, taken) = (*totals, *steps);
            *steps = from_fn(|n| {
                if arrivals[n] < old[n] {
                    index
                } else {
                    taken[n]
                }
            });
            *totals = from_fn(|n| lesser(arrivals[n], old[n]));
        }
    }

    /// Whether some total of `row` is within `limit`.
    #[inline(always)]
    fn within(&self, row: usize, range: Range<usize>, limit: f32) -> bool {
        let totals = &self.totals[self.totals_at(row)..][range];
        totals.iter().fold(false, |any, &t| any | (t <= limit))
    }
}

/// One instruction, unlike `f32::min`, which also has NaN to think of.
#[inline(always)]
fn lesser(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

struct Run<'a, 'p, 'o> {
    sweep: &'a mut Sweep<'p>,
    local: &'a dyn Local,
    ends: Ends,
    limit: f32,
    observer: Option<Observer<'o>>,
}

impl pulp::WithSimd for Run<'_, '_, '_> {
    /// Whether the last row was reached.
    type Output = bool;

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(mut self, simd: S) -> bool {
        let (sweep, shape) = (self.sweep, self.local.shape());
        let pattern = sweep.pattern;
        let plain = pattern.is_plain() && self.observer.is_none() && self.ends == Ends::Corners;
        let last_row = shape.0 - 1;
        let whole = |row| pattern.reach(row, shape) == (0..shape.1);
        let fits = S::F32_LANES >= LEAST_LANES && shape.0 <= MOST_ROWS;
        if plain && fits && whole(0) && whole(last_row) {
            let weight = pattern.first_weight();
            let total = sweep.wavefront.total(simd, self.local, weight, self.limit);
            let corner = sweep.totals_at(last_row) + shape.1 - 1;
            sweep.totals[corner] = total.unwrap_or(NO_PATH);
            return total.is_some();
        }
        sweep.distances.resize(2 * STRIP * sweep.stride, NO_PATH);
        sweep.steps.resize(sweep.stride, 0);
        let mut scaled = 0.0;
        for top in (0..shape.0).step_by(STRIP) {
            let ranges: [_; STRIP] = from_fn(|r| match self.ends {
                Ends::Corners => pattern.reach(last_row.min(top + r), shape),
                Ends::Anywhere => 0..shape.1,
            });
            let ranges = &ranges[..STRIP.min(shape.0 - top)];
            if ranges.iter().any(Range::is_empty) {
                return false;
            }
            for (block, ranges) in ranges.chunks(BLOCK).enumerate() {
                sweep.measure(self.local, top + block * BLOCK, ranges);
            }
            let rows = (top..).zip(ranges.iter().cloned());
            let alive = if pattern.is_linear() {
                for (row, range) in rows {
                    scaled += sweep.distances[sweep.distances_at(row) + range.start];
                }
                let corner = sweep.totals_at(last_row) + shape.1 - 1;
                sweep.totals[corner] = scaled;
                scaled <= self.limit
            } else if plain {
                let union = ranges[0].start..ranges[ranges.len() - 1].end;
                let done = ranges.len() / BLOCK * BLOCK;
                match done {
                    STRIP => sweep.plain_rows::<2, BLOCK>(top, union.clone(), last_row),
                    BLOCK => sweep.plain_rows::<1, BLOCK>(top, union.clone(), last_row),
                    _ => {}
                }
                for (row, range) in rows.skip(done) {
                    sweep.plain_rows::<1, 1>(row, range, last_row);
                }
                self.limit == NO_PATH || sweep.within(last_row, union, self.limit)
            } else {
                for (row, range) in rows.clone() {
                    sweep.row(row, range.clone(), self.ends);
                    if let Some(observer) = &mut self.observer {
                        observer(row, range.clone(), &sweep.steps[range]);
                    }
                }
                // Every path ends a step in one of any three rows in a run.
                let mut recent = rows.skip(ranges.len().saturating_sub(KEPT_ROWS - 1));
                self.limit == NO_PATH || recent.any(|(i, r)| sweep.within(i, r, self.limit))
            };
            if !alive {
                return false;
            }
        }
        true
    }
}
