//! Templates laid out for the vector unit, and their local costs.

use std::ops::Range;
use std::str::FromStr;

use pulp::Simd;

use crate::lanes::{LANES, Lanes, ln_positive};
use crate::simd::Arch;
use crate::{Error, Result, ensure};

/// The frames whose sums stay in registers together.
pub(super) const TILE: usize = 6;
/// Values beyond this could overflow a sum.
const HUGE: f32 = 1e9;

/// Turns the dot product of two frames into their distance.
///
/// With suitable columns, these give the cosine, Hamming, Euclidean and Itakura distances.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Link {
    Linear,
    /// The square root, or 0 for a negative product.
    Root,
    /// The logarithm, or 0 for a product under 1.
    Log,
}

impl FromStr for Link {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        match name {
            "linear" => Ok(Self::Linear),
            "root" => Ok(Self::Root),
            "log" => Ok(Self::Log),
            _ => Err(Error::Input(format!("there is no link {name:?}"))),
        }
    }
}

/// The price of leaving the diagonal: of staying on a template frame, or of skipping one.
#[derive(Clone, Copy, Debug)]
pub struct Move {
    /// The weight of a negative local cost. It may not exceed `loss`.
    pub gain: f32,
    /// The weight of a positive local cost.
    pub loss: f32,
    pub penalty: f32,
}

impl Move {
    #[inline(always)]
    pub(super) fn price(&self, cost: f32) -> f32 {
        let (gain, loss) = (self.gain * cost, self.loss * cost);
        (if gain > loss { gain } else { loss }) + self.penalty
    }
}

/// Templates one after another. Frame `j` costs `scales[j] * link(frame · columns[j]) + offsets[j]`.
#[derive(Clone, Copy, Debug)]
pub struct Templates<'a> {
    pub columns: &'a [f32],
    pub width: usize,
    pub scales: &'a [f32],
    pub offsets: &'a [f32],
    pub lengths: &'a [usize],
    pub link: Link,
}

/// Up to sixteen templates, and the cells that the longest of them needs.
pub(super) struct Group {
    pub cells: Range<usize>,
    /// For each lane in use, its template and its last cell.
    pub members: Vec<(usize, usize)>,
}

/// Templates, ready to be matched. Any number of sweeps can share it.
pub struct Bank {
    pub(super) arch: Arch,
    pub(super) groups: Vec<Group>,
    pub(super) stay: Move,
    pub(super) skip: Move,
    width: usize,
    count: usize,
    link: Link,
    columns: Vec<Lanes>,
    scales: Vec<Lanes>,
    offsets: Vec<Lanes>,
}

impl Bank {
    pub fn new(templates: Templates, stay: Move, skip: Move, arch: Arch) -> Result<Self> {
        let Templates { width, lengths, .. } = templates;
        let frames = lengths.iter().fold(0usize, |n, &l| n.saturating_add(l));
        ensure!(
            width > 0 && !lengths.is_empty() && !lengths.contains(&0),
            Input,
            "there must be templates, and none may be empty"
        );
        ensure!(
            frames.checked_mul(width) == Some(templates.columns.len())
                && templates.scales.len() == frames
                && templates.offsets.len() == frames,
            Input,
            "the templates do not have the lengths that are given for them"
        );
        for values in [templates.columns, templates.scales, templates.offsets] {
            check_values(values, "a template")?;
        }
        for step in [stay, skip] {
            check_values(&[step.gain, step.loss, step.penalty], "a move")?;
            ensure!(
                step.gain <= step.loss,
                Input,
                "a move's gain exceeds its loss"
            );
        }

        let mut firsts = vec![0; lengths.len()];
        for index in 1..lengths.len() {
            firsts[index] = firsts[index - 1] + lengths[index - 1];
        }
        let mut order: Vec<usize> = (0..lengths.len()).collect();
        order.sort_by_key(|&index| lengths[index]);
        let mut bank = Self {
            arch,
            groups: Vec::new(),
            stay,
            skip,
            width,
            count: lengths.len(),
            link: templates.link,
            columns: Vec::new(),
            scales: Vec::new(),
            offsets: Vec::new(),
        };
        for members in order.chunks(LANES) {
            let start = bank.cells();
            let end = start + lengths[members[members.len() - 1]];
            bank.columns.resize(end * width, Lanes::ZERO);
            bank.scales.resize(end, Lanes::ZERO);
            // Cells past a template's end lead nowhere; a cost keeps their totals bounded.
            bank.offsets.resize(end, Lanes([1.0; LANES]));
            for (lane, &index) in members.iter().enumerate() {
                for (cell, frame) in (start..).zip(firsts[index]..firsts[index] + lengths[index]) {
                    let column = &templates.columns[frame * width..][..width];
                    for (lanes, &value) in bank.columns[cell * width..].iter_mut().zip(column) {
                        lanes.0[lane] = value;
                    }
                    bank.scales[cell].0[lane] = templates.scales[frame];
                    bank.offsets[cell].0[lane] = templates.offsets[frame];
                }
            }
            let last = |&index: &usize| (index, start + lengths[index] - 1);
            bank.groups.push(Group {
                cells: start..end,
                members: members.iter().map(last).collect(),
            });
        }
        Ok(bank)
    }

    pub fn width(&self) -> usize {
        self.width
    }

    /// The number of templates.
    pub fn count(&self) -> usize {
        self.count
    }

    pub(super) fn cells(&self) -> usize {
        self.scales.len()
    }

    /// The number of frames in `rows`, if they can be matched.
    pub(super) fn frames(&self, rows: &[f32]) -> Result<usize> {
        ensure!(
            rows.len().is_multiple_of(self.width),
            Input,
            "{} values do not make frames of {}",
            rows.len(),
            self.width
        );
        check_values(rows, "a frame")?;
        Ok(rows.len() / self.width)
    }

    /// Fills `costs`, frame by frame, with the cost of every cell.
    #[inline(always)]
    pub(super) fn costs<S: Simd>(&self, simd: S, rows: &[f32], costs: &mut Vec<Lanes>) {
        let (width, cells, frames) = (self.width, self.cells(), rows.len() / self.width);
        costs.resize(frames * cells, Lanes::ZERO);
        let mut tiles = vec![[0.0; TILE]; frames.div_ceil(TILE) * width];
        for (frame, row) in rows.chunks_exact(width).enumerate() {
            for (tile, &value) in tiles[frame / TILE * width..].iter_mut().zip(row) {
                tile[frame % TILE] = value;
            }
        }
        for (cell, column) in self.columns.chunks_exact(width).enumerate() {
            for (index, tile) in tiles.chunks_exact(width).enumerate() {
                let mut sums = [Lanes::ZERO; TILE];
                for (weights, values) in column.iter().zip(tile) {
                    for (sum, &value) in sums.iter_mut().zip(values) {
                        sum.add_scaled(simd, weights, value);
                    }
                }
                for (offset, sum) in sums.into_iter().enumerate() {
                    if let Some(cost) = costs.get_mut((index * TILE + offset) * cells + cell) {
                        *cost = self.cost(sum, cell);
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn cost(&self, mut sum: Lanes, cell: usize) -> Lanes {
        match self.link {
            Link::Linear => {}
            Link::Root => {
                for value in &mut sum.0 {
                    *value = value.max(0.0).sqrt();
                }
            }
            Link::Log => {
                for value in &mut sum.0 {
                    *value = ln_positive(value.max(1.0));
                }
            }
        }
        let (scale, offset) = (&self.scales[cell].0, &self.offsets[cell].0);
        for lane in 0..LANES {
            sum.0[lane] = sum.0[lane] * scale[lane] + offset[lane];
        }
        sum
    }
}

pub(super) fn check_values(values: &[f32], owner: &str) -> Result<()> {
    ensure!(
        values.iter().fold(true, |all, v| all & (v.abs() < HUGE)),
        Input,
        "{owner} holds a value that is infinite, huge or not a number"
    );
    Ok(())
}
