//! The three plain moves with no band, along the anti-diagonals of a strip of columns.
//!
//! The cells of an anti-diagonal do not depend on each other, so each lane of a vector takes one
//! column and runs a row behind its left neighbour. The totals equal those of `sweep` exactly.

use std::array::from_fn;
use std::cell::Cell;

use bytemuck::{cast_slice, cast_slice_mut};
use pulp::Simd;

use super::NO_PATH;
use super::local::{BLOCK, Local};
use crate::lanes::{self, LANES, Lanes};

/// The columns of a strip.
const STRIP: usize = 2 * LANES;
/// Narrower vectors are left to `sweep`.
pub(super) const LEAST_LANES: usize = 8;
/// So are longer queries, whose strips would outgrow the cache.
pub(super) const MOST_ROWS: usize = 1024;

/// Buffers that serve one matrix after another.
#[derive(Default)]
pub(super) struct Wavefront {
    /// The strip's local distances, between `STRIP` rows of `NO_PATH` above and below.
    distances: Vec<Lanes>,
    /// The totals of the column left of the strip, padded in the same way.
    edge: Vec<f32>,
}

impl Wavefront {
    /// The total from corner to corner, or `None` if every path exceeds `limit` on the way.
    /// A diagonal move costs `weight` times its local distance.
    #[inline(always)]
    pub fn total<S: Simd>(
        &mut self,
        simd: S,
        local: &dyn Local,
        weight: f32,
        limit: f32,
    ) -> Option<f32> {
        let (rows, columns) = local.shape();
        self.edge.clear();
        self.edge.resize(rows + 2 * STRIP, NO_PATH);
        self.distances
            .resize((rows + 2 * STRIP) * STRIP / LANES, Lanes::ZERO);
        lanes::floats_mut(&mut self.distances)[..STRIP * STRIP].fill(NO_PATH);
        let mut total = NO_PATH;
        for first in (0..columns).step_by(STRIP) {
            let edge = self.edge.iter();
            if first > 0 && !edge.fold(false, |any, &total| any | (total <= limit)) {
                return None;
            }
            let width = STRIP.min(columns - first);
            let distances = &mut lanes::floats_mut(&mut self.distances)[STRIP * STRIP..];
            for top in (0..rows).step_by(BLOCK) {
                let mut block = distances[top * STRIP..].chunks_exact_mut(STRIP);
                let out = from_fn(|_| block.next().unwrap_or_default());
                local.fill(top..rows.min(top + BLOCK), first..first + width, first, out);
            }
            distances[rows * STRIP..].fill(NO_PATH);
            self.skew(simd, rows);
            let corner = if first == 0 { 0.0 } else { NO_PATH };
            total = self.sweep(simd, (rows, width), corner, weight);
        }
        Some(total)
    }

    /// Moves lane `k` of every vector down by `k` rows, one bit of `k` at a time.
    #[inline(always)]
    fn skew<S: Simd>(&mut self, simd: S, rows: usize) {
        let count = STRIP / S::F32_LANES;
        let vectors: &mut [S::f32s] = cast_slice_mut(&mut self.distances);
        let vectors = Cell::from_mut(vectors).as_slice_of_cells();
        let range = STRIP * count..(STRIP + rows + S::F32_LANES) * count;
        for bit in 0..S::F32_LANES.ilog2() {
            let moves = lanes_where(simd, |lane| lane >> bit & 1 == 1);
            let back = count << bit;
            for (to, from) in vectors[range.clone()]
                .iter()
                .zip(&vectors[range.start - back..range.end - back])
                .rev()
            {
                to.set(simd.select_f32s(moves, from.get(), to.get()));
            }
        }
    }

    /// Renews `edge` and returns the strip's last total. `corner` lies above the old edge.
    #[inline(always)]
    fn sweep<S: Simd>(
        &mut self,
        simd: S,
        (rows, width): (usize, usize),
        corner: f32,
        weight: f32,
    ) -> f32 {
        let count = STRIP / S::F32_LANES;
        let (is_first, weight) = (lanes_where(simd, |lane| lane == 0), simd.splat_f32s(weight));
        let mut totals = [simd.splat_f32s(NO_PATH); STRIP / LEAST_LANES];
        let mut diagonals = totals;
        diagonals[0] = simd.select_f32s(is_first, simd.splat_f32s(corner), totals[0]);
        let (distances, edge): (&[S::f32s], _) = (cast_slice(&self.distances), &mut self.edge[..]);
        for row in STRIP..STRIP + rows + width - 1 {
            let mut carried = simd.splat_f32s(edge[row]);
            for n in 0..count {
                let here = distances[(row - n * S::F32_LANES) * count + n];
                let rotated = simd.rotate_right_f32s(totals[n], 1);
                let left = simd.select_f32s(is_first, carried, rotated);
                let straight = simd.add_f32s(simd.min_f32s(left, totals[n]), here);
                let slanted = simd.add_f32s(diagonals[n], simd.mul_f32s(weight, here));
                totals[n] = simd.min_f32s(slanted, straight);
                (diagonals[n], carried) = (left, rotated);
            }
            edge[row + 1 - STRIP] = cast_slice(&[totals[count - 1]])[S::F32_LANES - 1];
        }
        let last = totals; // A copy, since indexing would keep `totals` out of the registers.
        cast_slice(&last)[width - 1]
    }
}

/// A mask of the lanes that are `chosen`.
#[inline(always)]
fn lanes_where<S: Simd>(simd: S, chosen: impl Fn(usize) -> bool) -> S::m32s {
    let flags = Lanes(from_fn(|lane| f32::from(chosen(lane))));
    simd.equal_f32s(cast_slice(&flags.0)[0], simd.splat_f32s(1.0))
}
