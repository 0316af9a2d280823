//! Edit alignment of a reference with a hypothesis.
//!
//! Every kernel maximises *gain* instead of minimising cost: pairing two labels gains what it
//! saves over deleting one and inserting the other. Insertions and deletions then gain nothing, so
//! the parts of the matrix where nothing pairs need no work at all.
//!
//! All kernels return the alignment that a full matrix would give when traced back from its last
//! cell, preferring the diagonal.

mod bits;
#[cfg(test)]
mod tests;
mod text;
mod tiles;
mod timed;

pub use text::{Unit, align_texts};
pub use timed::{TimedCosts, TimedLabel, align_timed};

use crate::batch::map_ranges;
use crate::simd::Arch;
use crate::{Result, ensure, interrupt};

/// The largest product of the two lengths. Beyond it, time and memory are out of proportion.
const MAX_CELLS: u128 = 20_000_000_000_000;

/// One step of an alignment. Its value is its letter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, bytemuck::NoUninit)]
#[repr(u8)]
pub enum Op {
    Hit = b'H',
    Substitution = b'S',
    Deletion = b'D',
    Insertion = b'I',
}

/// The costs of the three edits, held as the smallest whole gains in the same proportion.
#[derive(Clone, Copy, Debug)]
pub struct Costs {
    hit_gain: u32,
    /// `None` when a deletion and an insertion together are cheaper.
    substitution_gain: Option<u32>,
    prefer_insertion: bool,
}

impl Costs {
    /// Costs count to six decimals. `prefer_insertion` breaks a tie between an insertion and a
    /// deletion as sclite does; otherwise the deletion wins, as in HTK.
    pub fn new(
        substitution: f64,
        insertion: f64,
        deletion: f64,
        prefer_insertion: bool,
    ) -> Result<Self> {
        let whole = |name: &str, cost: f64| -> Result<u32> {
            ensure!(
                (1e-6..=1000.0).contains(&cost),
                Input,
                "the {name} cost must lie between 0.000001 and 1000, not {cost}"
            );
            Ok((cost * 1e6).round() as u32)
        };
        let hit = whole("insertion", insertion)? + whole("deletion", deletion)?;
        let substitution = hit.checked_sub(whole("substitution", substitution)?);
        let divisor = gcd(hit, substitution.unwrap_or(0));
        Ok(Self {
            hit_gain: hit / divisor,
            substitution_gain: substitution.map(|gain| gain / divisor),
            prefer_insertion,
        })
    }

    fn is_levenshtein(&self) -> bool {
        (self.hit_gain, self.substitution_gain, self.prefer_insertion) == (2, Some(1), false)
    }
}

fn gcd(a: u32, b: u32) -> u32 {
    if b == 0 { a } else { gcd(b, a % b) }
}

/// The alignments of a batch, end to end.
#[derive(Debug, Default, PartialEq)]
pub struct Alignments {
    pub ops: Vec<Op>,
    /// Hits, substitutions, deletions and insertions of each pair. Their sum is its share of `ops`.
    pub counts: Vec<[i64; 4]>,
}

impl Alignments {
    fn concat(parts: Vec<Self>) -> Self {
        let joined = parts.into_iter().reduce(|mut all, part| {
            all.ops.extend(part.ops);
            all.counts.extend(part.counts);
            all
        });
        joined.unwrap_or_default()
    }
}

/// Aligns one pair after another, reusing its buffers.
struct Aligner {
    costs: Costs,
    arch: Arch,
    bits: bits::Buffers,
    tiles: tiles::Buffers,
    done: Alignments,
}

impl Aligner {
    fn new(costs: Costs, arch: Arch) -> Self {
        Self {
            costs,
            arch,
            bits: bits::Buffers::default(),
            tiles: tiles::Buffers::default(),
            done: Alignments::default(),
        }
    }

    fn push(&mut self, reference: &[u32], hypothesis: &[u32]) -> Result<()> {
        let (n, m) = (reference.len(), hypothesis.len());
        ensure!(
            n as u128 * m as u128 <= MAX_CELLS,
            Limit,
            "{n} labels against {m} are too many for one alignment; score them in parts"
        );
        interrupt::check()?;
        let ops = &mut self.done.ops;
        let first = ops.len();
        // The kernels trace back, so they push the last step first and stop at an edge.
        let (i, j) = if self.costs.is_levenshtein() && bits::fits(reference) {
            bits::trace(reference, hypothesis, &mut self.bits, ops)
        } else {
            let problem = tiles::Problem::new(reference, hypothesis, self.costs, self.arch);
            problem.trace(&mut self.tiles, ops)?
        };
        ops.extend(std::iter::repeat_n(Op::Deletion, i));
        ops.extend(std::iter::repeat_n(Op::Insertion, j));
        let ops = &mut ops[first..];
        ops.reverse();
        let hits = ops.iter().filter(|&&op| op == Op::Hit).count();
        let pairs = n + m - ops.len();
        let counts = [hits, pairs - hits, n - pairs, m - pairs];
        self.done.counts.push(counts.map(|count| count as i64));
        Ok(())
    }
}

/// Aligns each `(reference, hypothesis)` pair of label numbers.
///
/// Short pairs are fastest when the reference's labels are numbered from zero.
pub fn align_labels<L: AsRef<[u32]> + Sync>(
    pairs: &[(L, L)],
    costs: Costs,
    threads: usize,
    arch: Arch,
) -> Result<Alignments> {
    let labels = pairs.iter().map(|(r, _)| r.as_ref().len()).sum();
    let parts = map_ranges(pairs.len(), grain(pairs.len(), labels), threads, |range| {
        let mut aligner = Aligner::new(costs, arch);
        for (reference, hypothesis) in &pairs[range] {
            aligner.push(reference.as_ref(), hypothesis.as_ref())?;
        }
        Ok(aligner.done)
    })?;
    Ok(Alignments::concat(parts))
}

/// How many of `pairs`, which hold `labels` in all, repay the start of a thread.
fn grain(pairs: usize, labels: usize) -> usize {
    const LABELS_PER_THREAD: usize = 10_000;
    pairs.saturating_mul(LABELS_PER_THREAD) / labels.max(1)
}
