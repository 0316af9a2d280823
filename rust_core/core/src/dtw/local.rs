//! The distances between frames, a few rows at a time. Nearly all of DTW's work is here.
//!
//! Differences are taken directly. Expanding the square into dot products would save a
//! subtraction, but would leave rounding noise where two frames are equal.

use std::fmt::Display;
use std::ops::Range;

use pulp::Simd;

use super::frames::{Line, Metric, PANEL, Query, Template};
use super::itakura;
use crate::simd::Arch;
use crate::{Result, ensure};

/// The rows computed together, so that each template value is loaded once for all of them.
pub(super) const BLOCK: usize = 4;
/// The cosine is clamped here before its logarithm is taken.
const LEAST_COSINE: f32 = 1e-6;

/// A matrix of local distances that is computed on demand.
pub(super) trait Local {
    /// Query frames, template frames.
    fn shape(&self) -> (usize, usize);

    /// Writes `out[r][j - origin]` for up to `BLOCK` rows, where `origin` begins a panel. It may
    /// write all of each panel it touches.
    fn fill(
        &self,
        rows: Range<usize>,
        columns: Range<usize>,
        origin: usize,
        out: [&mut [f32]; BLOCK],
    );
}

/// Distances that the caller computed.
pub(super) struct Given<'a> {
    pub values: &'a [f32],
    pub columns: usize,
}

impl Local for Given<'_> {
    fn shape(&self) -> (usize, usize) {
        (self.values.len() / self.columns, self.columns)
    }

    fn fill(
        &self,
        rows: Range<usize>,
        columns: Range<usize>,
        origin: usize,
        out: [&mut [f32]; BLOCK],
    ) {
        for (row, out) in rows.zip(out) {
            let values = &self.values[row * self.columns..];
            out[columns.start - origin..columns.end - origin]
                .copy_from_slice(&values[columns.clone()]);
        }
    }
}

pub(super) struct Pair<'a> {
    query: &'a Query<'a>,
    template: &'a Template,
    metric: Metric,
    arch: Arch,
}

impl<'a> Pair<'a> {
    pub fn new(
        (query, query_name): (&'a Query<'a>, &dyn Display),
        (template, template_name): (&'a Template, &dyn Display),
        metric: Metric,
        arch: Arch,
    ) -> Result<Self> {
        ensure!(
            query.width == template.width || query.len == 0 || template.len == 0,
            Input,
            "{query_name} has {} values a frame but {template_name} has {}; each row of an array \
             must be a frame",
            query.width,
            template.width
        );
        Ok(Self {
            query,
            template,
            metric,
            arch,
        })
    }
}

impl Local for Pair<'_> {
    fn shape(&self) -> (usize, usize) {
        (self.query.len, self.template.len)
    }

    fn fill(
        &self,
        rows: Range<usize>,
        columns: Range<usize>,
        origin: usize,
        mut out: [&mut [f32]; BLOCK],
    ) {
        if self.metric == Metric::Itakura {
            let width = self.query.width;
            for (row, out) in rows.zip(out) {
                let test = &self.query.spectra[row * width..][..width];
                for j in columns.clone() {
                    out[j - origin] =
                        itakura::distance(test, &self.template.predictors[j * width..]);
                }
            }
            return;
        }
        let width = self.query.values.len() / self.query.len;
        // A short last block repeats its last row.
        let row = |r: usize| (rows.start + r).min(rows.end - 1);
        let columns = columns.start - origin..columns.end - origin;
        self.arch.dispatch(Block {
            frames: std::array::from_fn(|r| &self.query.values[row(r) * width..][..width]),
            lines: &self.template.lines[origin / PANEL * width..],
            metric: self.metric,
            columns: columns.clone(),
            out: &mut out,
        });
        if self.metric == Metric::LogCosine {
            for value in out.into_iter().flat_map(|row| &mut row[columns.clone()]) {
                *value = if *value < 0.5 {
                    -(-*value).ln_1p()
                } else {
                    -(1.0 - *value).max(LEAST_COSINE).ln()
                };
            }
        }
    }
}

struct Block<'a, 'b> {
    frames: [&'a [f32]; BLOCK],
    lines: &'a [Line],
    metric: Metric,
    columns: Range<usize>,
    out: &'a mut [&'b mut [f32]; BLOCK],
}

/// How a sum grows by one pair of values.
const SQUARES: u8 = 0;
const MAGNITUDES: u8 = 1;
const MISMATCHES: u8 = 2;

impl pulp::WithSimd for Block<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        match self.metric {
            Metric::CityBlock => self.run::<S, MAGNITUDES>(simd),
            Metric::Hamming => self.run::<S, MISMATCHES>(simd),
            _ => self.run::<S, SQUARES>(simd),
        }
    }
}

impl Block<'_, '_> {
    #[inline(always)]
    fn run<S: Simd, const SUM: u8>(mut self, simd: S) {
        let lanes = S::F32_LANES;
        let mut column = self.columns.start / lanes * lanes;
        while column < self.columns.end {
            let wanted = self.columns.end - column;
            // The portable path takes eight at once, for the compiler to vectorise as it can.
            column += if S::IS_SCALAR && wanted.min(PANEL - column % PANEL) >= 8 {
                self.vectors::<S, SUM, 8>(simd, column)
            } else if wanted > lanes {
                self.vectors::<S, SUM, 2>(simd, column)
            } else {
                self.vectors::<S, SUM, 1>(simd, column)
            };
        }
    }

    /// Computes `N` vectors in every row, and returns how many columns that was.
    #[inline(always)]
    #[allow(clippy::needless_range_loop)] // Indexed, the sums stay in registers in every build.
    fn vectors<S: Simd, const SUM: u8, const N: usize>(&mut self, simd: S, column: usize) -> usize {
        let (width, count) = (self.frames[0].len(), N * S::F32_LANES);
        // Two vectors may lie in two panels, which keeps more sums in flight.
        let starts: [usize; N] = std::array::from_fn(|n| column + n * S::F32_LANES);
        let mut panels = [&[][..]; N];
        for n in 0..N {
            let start = starts[if N == 2 { n } else { 0 }];
            panels[n] = &self.lines[start / PANEL * width..][..width];
        }
        let [a, b, c, d] = self.frames;
        let frames = [&a[..width], &b[..width], &c[..width], &d[..width]];
        let first = column % PANEL / S::F32_LANES;
        let zero = simd.splat_f32s(0.0);
        let mut sums = [[zero; N]; BLOCK];
        for k in 0..width {
            let mut line = [zero; N];
            for n in 0..N {
                let at = if N == 2 {
                    starts[n] % PANEL / S::F32_LANES
                } else {
                    first + n
                };
                line[n] = S::as_simd_f32s(&panels[n][k].0).0[at];
            }
            for r in 0..BLOCK {
                let ours = simd.splat_f32s(frames[r][k]);
                for n in 0..N {
                    let (sum, difference) = (sums[r][n], simd.sub_f32s(ours, line[n]));
                    sums[r][n] = match SUM {
                        SQUARES => simd.mul_add_e_f32s(difference, difference, sum),
                        MAGNITUDES => {
                            let opposite = simd.sub_f32s(line[n], ours);
                            simd.add_f32s(sum, simd.max_f32s(difference, opposite))
                        }
                        _ => {
                            let more = simd.add_f32s(sum, simd.splat_f32s(1.0));
                            simd.select_f32s(simd.equal_f32s(ours, line[n]), sum, more)
                        }
                    };
                }
            }
        }
        for r in 0..BLOCK {
            let out = S::as_mut_simd_f32s(&mut self.out[r][column..][..count]).0;
            for n in 0..N {
                let sum = sums[r][n];
                out[n] = match self.metric {
                    Metric::Euclidean => simd.sqrt_f32s(sum),
                    Metric::Cosine | Metric::LogCosine => simd.mul_f32s(sum, simd.splat_f32s(0.5)),
                    _ => sum,
                };
            }
        }
        count
    }
}
