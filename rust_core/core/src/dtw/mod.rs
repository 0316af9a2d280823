//! Dynamic time warping of a query (the rows of the matrix) against a template (its columns).
//!
//! Distances are summed in single precision. Where no path is allowed, they are infinite.

mod frames;
mod itakura;
mod local;
mod many;
mod pattern;
mod search;
mod sweep;
#[cfg(test)]
mod tests;
mod wavefront;

use std::fmt::Display;

pub use frames::{Frames, Metric, Values};
pub use pattern::Pattern;
pub use search::Match;

use self::frames::{PANEL, Query, Template};
use self::local::{BLOCK, Given, Local, Pair};
use self::sweep::Sweep;
use crate::simd::Arch;
use crate::{Result, ensure};

/// The total of a cell that no path reaches.
const NO_PATH: f32 = f32::INFINITY;

/// The most memory that a path's moves or a matrix of results may take.
const MAX_BYTES: usize = 2_000_000_000;

/// The best path between two sequences.
#[derive(Clone, Debug, PartialEq)]
pub struct Warp {
    /// The weighted sum of the local distances on the path.
    pub total: f64,
    /// `total` over the sum of the weights.
    pub distance: f64,
    /// The query and template frame of each cell; empty if there is no path or none was asked for.
    pub path: Vec<[i64; 2]>,
}

/// A way of comparing sequences.
#[derive(Clone, Debug)]
pub struct Dtw {
    pub metric: Metric,
    pub pattern: Pattern,
    pub arch: Arch,
}

impl Dtw {
    /// Warps `query` onto `template`. Without the path, only the template's length
    /// makes memory grow without bound.
    pub fn warp(&self, query: Frames, template: Frames, with_path: bool) -> Result<Warp> {
        self.with_pair(query, (template, &"the template"), |pair| {
            self.warp_local(pair, with_path)
        })
    }

    /// Finds the best path through local distances of the caller's, a row to each "frame".
    pub fn warp_matrix(&self, distances: Frames) -> Result<Warp> {
        let given = Given {
            values: &distances.single(&"the matrix")?,
            columns: distances.width,
        };
        self.warp_local(&given, true)
    }

    /// The distance from every query frame to every template frame, row by row.
    pub fn local_distances(&self, query: Frames, template: Frames) -> Result<Vec<f32>> {
        self.with_pair(query, (template, &"the template"), |pair| {
            let (rows, columns) = pair.shape();
            ensure!(
                rows.saturating_mul(columns) <= MAX_BYTES / size_of::<f32>(),
                Limit,
                "a matrix of {rows} by {columns} distances is too large"
            );
            let mut all = Vec::with_capacity(rows * columns);
            let mut block = [(); BLOCK].map(|()| vec![0.0; columns.next_multiple_of(PANEL)]);
            for top in (0..rows).step_by(BLOCK) {
                let rows = top..rows.min(top + BLOCK);
                pair.fill(
                    rows.clone(),
                    0..columns,
                    0,
                    block.each_mut().map(|row| &mut row[..]),
                );
                all.extend(block[..rows.len()].iter().flat_map(|row| &row[..columns]));
            }
            Ok(all)
        })
    }

    fn with_pair<T>(
        &self,
        query: Frames,
        (template, name): (Frames, &dyn Display),
        work: impl FnOnce(&Pair) -> Result<T>,
    ) -> Result<T> {
        let query = Query::new(query, self.metric, &"the query")?;
        let template = Template::new(template, self.metric, name)?;
        let sides = ((&query, &"the query" as &dyn Display), (&template, name));
        work(&Pair::new(sides.0, sides.1, self.metric, self.arch)?)
    }

    fn warp_local(&self, local: &dyn Local, with_path: bool) -> Result<Warp> {
        let (rows, columns) = local.shape();
        let mut sweep = Sweep::new(&self.pattern, self.arch);
        let (total, path) = if with_path && rows > 0 && columns > 0 {
            self.total_and_path(local, &mut sweep)?
        } else {
            (sweep.total(local, f32::INFINITY, None), Vec::new())
        };
        Ok(Warp {
            total: total.into(),
            distance: f64::from(total) / self.pattern.divisor(rows, columns),
            path,
        })
    }

    fn total_and_path(&self, local: &dyn Local, sweep: &mut Sweep) -> Result<(f32, Vec<[i64; 2]>)> {
        let (rows, columns) = local.shape();
        let reach = |row| self.pattern.reach(row, (rows, columns));
        let cells: usize = (0..rows).map(|row| reach(row).len()).sum();
        ensure!(
            cells <= MAX_BYTES,
            Limit,
            "the path between {rows} and {columns} frames needs {} MB; set a band",
            cells / 1_000_000
        );
        let (mut taken, mut row_starts) = (Vec::with_capacity(cells), Vec::with_capacity(rows));
        let mut record = |_, _, steps: &[u32]| {
            row_starts.push(taken.len());
            taken.extend(steps.iter().map(|&step| step as u8));
        };
        let total = sweep.total(local, f32::INFINITY, Some(&mut record));
        let cell = |i: usize, j: usize| [i as i64, j as i64];
        if total == f32::INFINITY {
            return Ok((total, Vec::new()));
        }
        if self.pattern.is_linear() {
            return Ok((total, (0..rows).map(|i| cell(i, reach(i).start)).collect()));
        }
        let (mut i, mut j, mut path) = (rows - 1, columns - 1, Vec::new());
        while (i, j) != (0, 0) {
            let step = &self.pattern.steps[usize::from(taken[row_starts[i] + j - reach(i).start])];
            let entered = step.cells.iter().rev();
            path.extend(entered.map(|&((up, back), _)| cell(i - up, j - back)));
            (i, j) = (i - step.from.0, j - step.from.1);
        }
        path.push(cell(0, 0));
        path.reverse();
        Ok((total, path))
    }
}
