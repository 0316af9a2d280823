//! Measures of a frame that tell the manner of articulation (Lopes, 2011).

use std::f32::consts::{LN_10, PI};
use std::sync::Arc;

use realfft::num_complex::Complex32;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use super::framer::Framer;
use super::mel::ENERGY_FLOOR;
use crate::lanes::ln_positive;
use crate::{Result, ensure};

const RATE: usize = 16_000;
const SHIFT: usize = RATE / 100;
/// Three windows with one centre: 5, 25 and 35 ms.
const SHORT: usize = 80;
const WINDOW: usize = 400;
const LONG: usize = 560;
const SPECTRUM: usize = 512;
/// Long enough that no lag of the correlation wraps around.
const CORRELATION: usize = 768;
/// Pitch from 400 down to 60 Hz.
const LAGS: std::ops::RangeInclusive<usize> = RATE / 400..=RATE / 60;

/// Analyses 16 kHz audio every 10 ms. A row holds, with natural logarithms:
///
/// | Column | Measure |
/// |---|---|
/// | 0, 1 | the log energy of 5 ms and of 35 ms |
/// | 2 | the log of the squared peak amplitude |
/// | 3, 4 | the log energy below 500 Hz, and from there to 1,500 Hz |
/// | 5 | the log ratio of the energy above 3,500 Hz to that below 2,500 Hz |
/// | 6 | the flatness of the magnitude spectrum, in decibels |
/// | 7 | its peakiness: the root mean square over the mean |
/// | 8 | the evidence of pitch: the highest normalised autocorrelation |
pub struct Cues {
    framer: Framer,
    window: Vec<f32>,
    spectrum: Transform,
    correlation: Transform,
    inverse: Arc<dyn ComplexToReal<f32>>,
    scratch: Vec<Complex32>,
}

struct Transform {
    fft: Arc<dyn RealToComplex<f32>>,
    padded: Vec<f32>,
    bins: Vec<Complex32>,
}

impl Transform {
    fn new(fft: Arc<dyn RealToComplex<f32>>) -> Self {
        let (padded, bins) = (fft.make_input_vec(), fft.make_output_vec());
        Self { fft, padded, bins }
    }

    fn run(&mut self, frame: &[f32], scratch: &mut [Complex32]) {
        self.padded[..frame.len()].copy_from_slice(frame);
        self.padded[frame.len()..].fill(0.0);
        self.fft
            .process_with_scratch(&mut self.padded, &mut self.bins, scratch)
            .expect("the plan made these buffers");
    }
}

impl Default for Cues {
    fn default() -> Self {
        let mut planner = RealFftPlanner::new();
        let hamming = |n: usize| 0.54 - 0.46 * (2.0 * PI * n as f32 / (WINDOW - 1) as f32).cos();
        let spectrum = Transform::new(planner.plan_fft_forward(SPECTRUM));
        let correlation = Transform::new(planner.plan_fft_forward(CORRELATION));
        let inverse = planner.plan_fft_inverse(CORRELATION);
        let scratch = (spectrum.fft.get_scratch_len())
            .max(correlation.fft.get_scratch_len())
            .max(inverse.get_scratch_len());
        Self {
            framer: Framer::new(LONG, SHIFT, 0),
            window: (0..WINDOW).map(hamming).collect(),
            spectrum,
            correlation,
            inverse,
            scratch: vec![Complex32::ZERO; scratch],
        }
    }
}

impl Cues {
    pub const DIMENSION: usize = 9;

    /// The rows that `samples` complete. After `last`, a new signal starts.
    pub fn process(&mut self, samples: &[f32], last: bool) -> Result<Vec<f32>> {
        ensure!(
            samples.iter().all(|sample| sample.abs() < 1e5),
            Input,
            "the audio holds a sample that is infinite, huge or not a number"
        );
        self.framer.extend(samples, last);
        let mut out = Vec::new();
        while let Some((_, frame)) = self.framer.next() {
            let mean = sum(frame, |x| x) / LONG as f32;
            let long: [f32; LONG] = std::array::from_fn(|n| frame[n] - mean);
            let centre = |length: usize| &long[(LONG - length) / 2..][..length];
            let frame = centre(WINDOW);
            let peak = frame.iter().fold(0.0, |peak: f32, x| peak.max(x * x));
            out.extend([energy(centre(SHORT)), energy(&long), peak].map(floored_log));
            out.extend(self.spectral(frame));
            out.push(self.pitch_evidence(frame));
        }
        if last {
            self.framer.restart();
        }
        Ok(out)
    }

    fn spectral(&mut self, frame: &[f32]) -> [f32; 5] {
        let windowed: [f32; WINDOW] = std::array::from_fn(|n| frame[n] * self.window[n]);
        self.spectrum.run(&windowed, &mut self.scratch);
        let powers: [f32; SPECTRUM / 2] =
            std::array::from_fn(|bin| self.spectrum.bins[bin + 1].norm_sqr() + 1e-20);
        let band = |low: usize, high: usize| {
            let bins = low * SPECTRUM / RATE..high * SPECTRUM / RATE;
            floored_log(sum(&powers[bins], |power| power))
        };
        let count = powers.len() as f32;
        let mean = sum(&powers, f32::sqrt) / count;
        let log_mean = 0.5 * sum(&powers, ln_positive) / count;
        [
            band(0, 500),
            band(500, 1500),
            band(3500, RATE / 2) - band(0, 2500),
            10.0 / LN_10 * (log_mean - mean.ln()),
            (sum(&powers, |power| power) / count).sqrt() / mean,
        ]
    }

    /// The highest `2 Σ x[n] x[n + k] / (Σ x²[n] + Σ x²[n + k])`, where the two overlap.
    fn pitch_evidence(&mut self, frame: &[f32]) -> f32 {
        self.correlation.run(frame, &mut self.scratch);
        let Transform { padded, bins, .. } = &mut self.correlation;
        for bin in bins.iter_mut() {
            *bin = Complex32::new(bin.norm_sqr() / CORRELATION as f32, 0.0);
        }
        self.inverse
            .process_with_scratch(bins, padded, &mut self.scratch)
            .expect("the plan made these buffers, and powers are real");
        let whole = 2.0 * energy(frame);
        // Rounding must not turn an overlap that holds next to nothing into evidence.
        let least = (1e-3 * whole).max(ENERGY_FLOOR);
        let (mut overlap, mut best) = (whole, 0.0_f32);
        for lag in 1..=*LAGS.end() {
            overlap -= frame[lag - 1].powi(2) + frame[WINDOW - lag].powi(2);
            if LAGS.contains(&lag) {
                best = best.max(2.0 * padded[lag] / overlap.max(least));
            }
        }
        best
    }
}

/// In eight partial sums, which the compiler can vectorise.
#[inline(always)]
fn sum(values: &[f32], term: impl Fn(f32) -> f32) -> f32 {
    let mut sums = [0.0; 8];
    let (groups, rest) = values.as_chunks::<8>();
    for group in groups {
        for (sum, &value) in sums.iter_mut().zip(group) {
            *sum += term(value);
        }
    }
    sums.iter().sum::<f32>() + rest.iter().map(|&value| term(value)).sum::<f32>()
}

fn energy(samples: &[f32]) -> f32 {
    sum(samples, |x| x * x)
}

fn floored_log(energy: f32) -> f32 {
    energy.max(ENERGY_FLOOR).ln()
}
