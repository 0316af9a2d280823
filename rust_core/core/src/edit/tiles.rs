//! Any costs and any length, exactly, in little memory.
//!
//! Neighbouring cells differ by at most the gain of a hit, so the matrix is held as differences
//! (Suzuki and Kasahara, 2018), which fit a byte for the usual costs. The cells of an antidiagonal
//! are independent and fill vector registers.
//!
//! The matrix is cut into square tiles. A forward sweep keeps only the edges by which it entered
//! each one, and the traceback recomputes the few that the path crosses. Tiles that no best path
//! can reach (Ukkonen, 1985) are skipped, which is the same as letting nothing pair in them.

use std::hint::select_unpredictable;
use std::ops::{Range, Sub};

use super::{Costs, Op};
use crate::simd::Arch;
use crate::{Result, interrupt};

/// Which neighbours a cell's best gain can come from.
const DIAGONAL: u8 = 1;
const ABOVE: u8 = 2;
const LEFT: u8 = 4;

/// An antidiagonal is computed in whole chunks of this many cells. Those past its end gain nothing
/// and have zero for one of their two differences, so they leave the other as it is.
const CHUNK: usize = 32;

/// A difference between the gains of two neighbouring cells.
trait Lane: Copy + Default + Ord + Sub<Output = Self> + Into<u64> + TryFrom<u32> {}
impl Lane for u8 {}
impl Lane for u32 {}

#[derive(Default)]
pub(super) struct Buffers {
    /// The tile's labels, a plane to each byte, so that comparing them takes the narrowest lanes.
    rows: [Vec<u8>; 4],
    /// Likewise the hypothesis's, backwards, so that an antidiagonal is contiguous.
    columns: [Vec<u8>; 4],
    /// The `DIAGONAL`, `ABOVE` and `LEFT` flags of the tile's cells, antidiagonal by antidiagonal.
    moves: Vec<u8>,
    /// Where each antidiagonal starts in `moves`.
    starts: Vec<usize>,
}

/// The entry edges of one row of tiles: for each tile in `tiles`, its left edge, then its top.
struct Checkpoints<T> {
    tiles: Range<usize>,
    edges: Vec<T>,
}

pub(super) struct Problem<'a> {
    reference: &'a [u32],
    hypothesis: &'a [u32],
    costs: Costs,
    arch: Arch,
    /// Above every label of the reference, so that it can stand for all larger ones.
    unmatched: u32,
    pub(super) side: usize,
}

impl<'a> Problem<'a> {
    pub(super) fn new(
        reference: &'a [u32],
        hypothesis: &'a [u32],
        costs: Costs,
        arch: Arch,
    ) -> Self {
        // The edges take cells / side bytes and one tile's moves side², so this balances them.
        let cells = reference.len() as f64 * hypothesis.len() as f64;
        let side = ((0.75 * cells.cbrt()) as usize).max(1024);
        Self {
            reference,
            hypothesis,
            costs,
            arch,
            unmatched: reference
                .iter()
                .max()
                .map_or(0, |most| most.saturating_add(1)),
            side,
        }
    }

    /// Pushes the steps from last to first, and returns the cell where the path met an edge.
    pub(super) fn trace(&self, buffers: &mut Buffers, ops: &mut Vec<Op>) -> Result<(usize, usize)> {
        if self.costs.hit_gain <= u8::MAX.into() {
            self.trace_in::<u8>(buffers, ops)
        } else {
            self.trace_in::<u32>(buffers, ops)
        }
    }

    fn trace_in<T: Lane>(
        &self,
        buffers: &mut Buffers,
        ops: &mut Vec<Op>,
    ) -> Result<(usize, usize)> {
        let (mut i, mut j) = (self.reference.len(), self.hypothesis.len());
        if i == 0 || j == 0 {
            return Ok((i, j));
        }
        let side = self.side;
        let rows = (i.max(j) > side)
            .then(|| self.checkpoints::<T>(buffers))
            .transpose()?;
        while i > 0 && j > 0 {
            interrupt::check()?;
            let (row, column) = ((i - 1) / side, (j - 1) / side);
            let (top, left) = (row * side, column * side);
            let (height, width) = (i - top, j - left);
            let (mut down, mut across) = match &rows {
                Some(rows) => {
                    let Checkpoints { tiles, edges } = &rows[row];
                    let full_height = side.min(self.reference.len() - top);
                    let edges = &edges[(column - tiles.start) * (full_height + side)..];
                    let across = &edges[full_height..][..width];
                    (edges[..height].to_vec(), across.to_vec())
                }
                None => (vec![T::default(); height], vec![T::default(); width]),
            };
            self.fill::<T, true>(top, left, &mut down, &mut across, buffers);
            while i > top && j > left {
                let (y, x) = (i - 1 - top, j - 1 - left);
                let first_row = (x + y).saturating_sub(width - 1);
                let flags = buffers.moves[buffers.starts[x + y] + y - first_row];
                let op = self.choose(flags, self.reference[i - 1] == self.hypothesis[j - 1]);
                ops.push(op);
                i -= usize::from(op != Op::Insertion);
                j -= usize::from(op != Op::Deletion);
            }
        }
        Ok((i, j))
    }

    fn choose(&self, flags: u8, equal: bool) -> Op {
        if equal {
            Op::Hit
        } else if flags & DIAGONAL != 0 && self.costs.substitution_gain.is_some() {
            Op::Substitution
        } else if flags & ABOVE == 0 || (flags & LEFT != 0 && self.costs.prefer_insertion) {
            Op::Insertion
        } else {
            Op::Deletion
        }
    }

    /// Sweeps a band that holds every best path.
    fn checkpoints<T: Lane>(&self, buffers: &mut Buffers) -> Result<Vec<Checkpoints<T>>> {
        // A path that strays `slack` diagonals from the corridor between the two corners makes
        // that many fewer pairs, so any path's gain bounds how far a better one can stray.
        let guess = self.side / 2;
        let (gain, rows) = self.sweep(guess, buffers)?;
        let most_pairs = self.reference.len().min(self.hypothesis.len());
        let slack = most_pairs - (gain / u64::from(self.costs.hit_gain)) as usize;
        if slack <= guess {
            return Ok(rows);
        }
        drop(rows);
        Ok(self.sweep(slack, buffers)?.1)
    }

    fn sweep<T: Lane>(
        &self,
        slack: usize,
        buffers: &mut Buffers,
    ) -> Result<(u64, Vec<Checkpoints<T>>)> {
        let (n, m, side) = (self.reference.len(), self.hypothesis.len(), self.side);
        let mut across = vec![T::default(); m];
        let rows = (0..n).step_by(side).map(|top| {
            let bottom = n.min(top + side);
            let first = top.saturating_sub(slack + n.saturating_sub(m));
            let end = m.min(bottom + slack + m.saturating_sub(n));
            let tiles = first / side..end.div_ceil(side);
            let mut down = vec![T::default(); bottom - top];
            let mut edges = Vec::with_capacity(tiles.len() * (down.len() + side));
            for left in tiles.clone().map(|tile| tile * side) {
                interrupt::check()?;
                let across = &mut across[left..m.min(left + side)];
                edges.extend_from_slice(&down);
                edges.extend_from_slice(across);
                self.fill::<T, false>(top, left, &mut down, across, buffers);
            }
            Ok(Checkpoints { tiles, edges })
        });
        let rows = rows.collect::<Result<_>>()?;
        Ok((across.into_iter().map(Into::into).sum(), rows))
    }

    /// Turns a tile's left edge (`down`) into its right edge and its top (`across`) into its bottom.
    fn fill<T: Lane, const RECORD: bool>(
        &self,
        top: usize,
        left: usize,
        down: &mut [T],
        across: &mut [T],
        buffers: &mut Buffers,
    ) {
        let planes = match self.unmatched {
            ..0x100 => 1,
            0x100..0x1_0000 => 2,
            _ => 4,
        };
        for plane in 0..planes {
            let byte = |&label: &u32| (label.min(self.unmatched) >> (8 * plane)) as u8;
            let (rows, columns) = (&mut buffers.rows[plane], &mut buffers.columns[plane]);
            rows.clear();
            rows.extend(self.reference[top..][..down.len()].iter().map(byte));
            columns.clear();
            columns.extend(
                self.hypothesis[left..][..across.len()]
                    .iter()
                    .rev()
                    .map(byte),
            );
            rows.extend([0; CHUNK]);
            columns.extend([0; CHUNK]);
        }
        let cells = down.len() * across.len() + CHUNK;
        if RECORD && buffers.moves.len() < cells {
            buffers.moves.resize(cells, 0);
        }
        let gains = [
            self.costs.hit_gain,
            self.costs.substitution_gain.unwrap_or(0),
        ];
        let (height, width) = (down.len(), across.len());
        let mut edges = vec![T::default(); height + width + 2 * CHUNK];
        let (padded_down, padded_across) = edges.split_at_mut(height + CHUNK);
        padded_down[..height].copy_from_slice(down);
        padded_across[..width].copy_from_slice(across);
        padded_across[..width].reverse();
        self.arch.dispatch(Tile::<T, RECORD> {
            planes,
            gains: gains.map(|gain| T::try_from(gain).unwrap_or_default()),
            down: padded_down,
            across: padded_across,
            buffers,
        });
        down.copy_from_slice(&padded_down[..height]);
        across.copy_from_slice(&padded_across[..width]);
        across.reverse();
    }
}

struct Tile<'a, T, const RECORD: bool> {
    planes: usize,
    gains: [T; 2],
    down: &'a mut [T],
    across: &'a mut [T],
    buffers: &'a mut Buffers,
}

impl<T: Lane, const RECORD: bool> pulp::WithSimd for Tile<'_, T, RECORD> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) {
        match self.planes {
            1 => self.run::<1>(),
            2 => self.run::<2>(),
            _ => self.run::<4>(),
        }
    }
}

impl<T: Lane, const RECORD: bool> Tile<'_, T, RECORD> {
    #[inline(always)]
    fn run<const PLANES: usize>(mut self) {
        let (height, width) = (self.down.len() - CHUNK, self.across.len() - CHUNK);
        // A window on each of these gives the gains of a last chunk: real ones, then zeros.
        let fading = self
            .gains
            .map(|gain| [[gain; CHUNK], [T::default(); CHUNK]]);
        let whole = [fading[0][0], fading[1][0]];
        self.buffers.starts.clear();
        let mut start = 0;
        for diagonal in 0..height + width - 1 {
            let row = diagonal.saturating_sub(width - 1);
            let column = row + width - 1 - diagonal;
            let len = height.min(diagonal + 1) - row;
            if RECORD {
                self.buffers.starts.push(start);
            }
            let (full, rest) = (len / CHUNK, len % CHUNK);
            self.chunks::<PLANES>((row, column, start), full, &whole);
            if rest > 0 {
                let window = |gain: usize| chunks(fading[gain].as_flattened(), CHUNK - rest, 1)[0];
                let done = full * CHUNK;
                let at = (row + done, column + done, start + done);
                self.chunks::<PLANES>(at, 1, &[window(0), window(1)]);
            }
            start += len;
        }
    }

    /// Written for the compiler to vectorise: fixed lengths, no branch, no carried value.
    #[inline(always)]
    fn chunks<const PLANES: usize>(
        &mut self,
        (row, column, start): (usize, usize, usize),
        count: usize,
        [hit, substitution]: &[[T; CHUNK]; 2],
    ) {
        let buffers = &mut *self.buffers;
        let (mut rows, mut columns) = ([&[][..]; PLANES], [&[][..]; PLANES]);
        for plane in 0..PLANES {
            rows[plane] = chunks(&buffers.rows[plane], row, count);
            columns[plane] = chunks(&buffers.columns[plane], column, count);
        }
        let down = chunks_mut(self.down, row, count);
        let across = chunks_mut(self.across, column, count);
        for c in 0..count {
            let (mut left, mut above) = (down[c], across[c]);
            let (mut different, mut flags) = ([0; CHUNK], [0; CHUNK]);
            for plane in 0..PLANES {
                for (k, different) in different.iter_mut().enumerate() {
                    *different |= rows[plane][c][k] ^ columns[plane][c][k];
                }
            }
            for k in 0..CHUNK {
                let diagonal = select_unpredictable(different[k] == 0, hit[k], substitution[k]);
                let best = diagonal.max(left[k]).max(above[k]);
                flags[k] = (u8::from(best == diagonal) * DIAGONAL)
                    | (u8::from(best == above[k]) * ABOVE)
                    | (u8::from(best == left[k]) * LEFT);
                (left[k], above[k]) = (best - above[k], best - left[k]);
            }
            (down[c], across[c]) = (left, above);
            if RECORD {
                chunks_mut(&mut buffers.moves, start, count)[c] = flags;
            }
        }
    }
}

#[inline(always)]
fn chunks<T>(values: &[T], first: usize, count: usize) -> &[[T; CHUNK]] {
    &values[first..].as_chunks().0[..count]
}

#[inline(always)]
fn chunks_mut<T>(values: &mut [T], first: usize, count: usize) -> &mut [[T; CHUNK]] {
    &mut values[first..].as_chunks_mut().0[..count]
}
