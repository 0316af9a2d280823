//! Short-time analysis: one row of coefficients for each frame of samples.

use std::f64::consts::PI;

use pulp::{Simd, WithSimd};

use super::cwt::Cwt;
use super::framer::Framer;
use super::lpc;
use super::mel::{ENERGY_FLOOR, MelBank, take_logs};
use super::packets::Packets;
use super::window_choice::Chooser;
use super::{Analysis, Kind};
use crate::lanes::{self, Lanes};
use crate::matrix::Matrix;
use crate::simd::Arch;
use crate::{Result, ensure};

/// Samples are analysed this many at a time, so that the work stays in the cache.
const CHUNK: usize = 8192;

/// Where the energies of the bands come from.
enum Source {
    Fourier(MelBank),
    /// The last is the short window, as long as the frame and as powerful as its window.
    TwoWindows(MelBank, Box<Chooser>, Vec<f32>),
    Cwt(Cwt),
    Packets(Packets),
}

impl Source {
    fn new(analysis: &Analysis) -> Result<Self> {
        Ok(match (analysis.kind, &analysis.short_window) {
            (Kind::WaveletCepstra(wavelet), _) => Self::Cwt(Cwt::new(analysis, wavelet)?),
            (Kind::PacketCepstra(wavelet), _) => Self::Packets(Packets::new(analysis, wavelet)?),
            (_, None) => Self::Fourier(MelBank::new(analysis)?),
            (_, Some(short)) => {
                let chooser = Box::new(Chooser::new(analysis, short)?);
                Self::TwoWindows(
                    MelBank::new(analysis)?,
                    chooser,
                    short.within(analysis.frame_length),
                )
            }
        })
    }

    fn margin(&self) -> usize {
        match self {
            Self::TwoWindows(_, chooser, _) => chooser.margin(),
            Self::Cwt(cwt) => cwt.margin(),
            Self::Fourier(_) | Self::Packets(_) => 0,
        }
    }
}

enum Method {
    Bands {
        source: Box<Source>,
        relative_floor: f32,
        cosines: Option<Matrix>,
        energies: Vec<f32>,
    },
    Lpc {
        autocorrelation: Vec<f64>,
        predictor: Vec<f64>,
        cepstrum: Vec<f64>,
        lifter: Vec<f64>,
    },
}

/// Each frame loses its mean, is pre-emphasised and Hamming-windowed, and is then analysed.
pub struct Analyzer {
    arch: Arch,
    framer: Framer,
    kernel: Kernel,
    short_shares: Vec<f32>,
}

impl Analyzer {
    pub fn new(analysis: Analysis, arch: Arch) -> Result<Self> {
        analysis.check()?;
        let Analysis {
            frame_length: length,
            bands,
            order,
            coefficients,
            ..
        } = analysis;
        let cosine = |row: usize, band: usize| {
            let scale = (if row == 0 { 1.0 } else { 2.0 } / bands as f64).sqrt();
            let angle = PI * row as f64 * (band as f64 + 0.5) / bands as f64;
            (analysis.lifter_weight(row) * scale * angle.cos()) as f32
        };
        let method = match analysis.kind {
            Kind::Lpc | Kind::LpcCepstra => Method::Lpc {
                autocorrelation: vec![0.0; order + 1],
                predictor: vec![0.0; order],
                cepstrum: vec![0.0; coefficients - 1],
                lifter: (1..coefficients)
                    .map(|index| analysis.lifter_weight(index))
                    .collect(),
            },
            kind => {
                let decibels_per_decade = if analysis.magnitude { 20.0 } else { 10.0 };
                Method::Bands {
                    source: Box::new(Source::new(&analysis)?),
                    relative_floor: 10f32.powf(-analysis.dynamic_range / decibels_per_decade),
                    cosines: (kind != Kind::Mel).then(|| Matrix::new(coefficients, bands, cosine)),
                    energies: vec![0.0; bands],
                }
            }
        };
        let margin = match &method {
            Method::Bands { source, .. } => source.margin(),
            Method::Lpc { .. } => 0,
        };
        let mut ones = lanes::zeros(length);
        lanes::floats_mut(&mut ones)[..length].fill(1.0);
        Ok(Self {
            arch,
            framer: Framer::new(length, analysis.frame_shift, margin),
            kernel: Kernel {
                analysis,
                method,
                margin,
                window: hamming(length),
                ones,
                centred: lanes::zeros(length),
                windowed: vec![0.0; length],
            },
            short_shares: Vec::new(),
        })
    }

    pub fn dimension(&self) -> usize {
        self.kernel.analysis.dimension()
    }

    /// The rows that `samples` complete. After `last`, the analyzer starts a new signal.
    pub fn process(&mut self, samples: &[f32], last: bool) -> Result<Vec<f32>> {
        // The bound keeps every power finite, and still admits unscaled 32-bit integers.
        let usable = samples
            .iter()
            .fold(true, |all, sample| all & (sample.abs() < 1e10));
        ensure!(
            usable,
            Input,
            "the audio holds a sample that is infinite, huge or not a number"
        );
        self.short_shares.clear();
        let frames = samples.len() / self.kernel.analysis.frame_shift + 4;
        let mut out = Vec::with_capacity(frames * self.dimension());
        for chunk in samples.chunks(CHUNK) {
            self.framer.extend(chunk, false);
            self.arch.dispatch(Drain(self, &mut out));
        }
        if last {
            self.framer.extend(&[], true);
            self.arch.dispatch(Drain(self, &mut out));
            self.framer.restart();
        }
        Ok(out)
    }

    /// The short window's share of each frame, for the frames that `process` last returned.
    pub fn short_shares(&self) -> &[f32] {
        &self.short_shares
    }
}

/// What turns a frame into a row.
struct Kernel {
    analysis: Analysis,
    method: Method,
    /// How many samples on either side of a frame the method looks at.
    margin: usize,
    window: Vec<f32>,
    ones: Vec<Lanes>,
    centred: Vec<Lanes>,
    windowed: Vec<f32>,
}

impl Kernel {
    /// Puts `frame`, less its mean, into `centred`, and returns its energy.
    #[inline(always)]
    fn centre<S: Simd>(&mut self, simd: S, frame: &[f32]) -> f32 {
        lanes::floats_mut(&mut self.centred)[..frame.len()].copy_from_slice(frame);
        let mean = lanes::dot(simd, &self.centred, &self.ones) / frame.len() as f32;
        for sample in &mut lanes::floats_mut(&mut self.centred)[..frame.len()] {
            *sample -= mean;
        }
        lanes::dot(simd, &self.centred, &self.centred)
    }

    /// Fills `row` from frame number `index` with its margins. Returns the short window's share.
    #[inline(always)]
    fn analyze<S: Simd>(&mut self, simd: S, index: u64, wide: &[f32], row: &mut [f32]) -> f32 {
        let energy = self.centre(simd, &wide[self.margin..wide.len() - self.margin]);
        let (frame, emphasis) = (lanes::floats(&self.centred), self.analysis.preemphasis);
        emphasize(frame, emphasis, &self.window, &mut self.windowed);
        let mut share = 0.0;
        match &mut self.method {
            Method::Bands {
                source,
                cosines,
                energies,
                relative_floor,
            } => {
                energies.fill(0.0);
                match &mut **source {
                    Source::Fourier(bank) => bank.add_energies(simd, &self.windowed, 1.0, energies),
                    Source::TwoWindows(bank, chooser, short) => {
                        share = chooser.share(simd, index, wide);
                        if share < 1.0 {
                            bank.add_energies(simd, &self.windowed, 1.0 - share, energies);
                        }
                        if share > 0.0 {
                            emphasize(frame, emphasis, short, &mut self.windowed);
                            bank.add_energies(simd, &self.windowed, share, energies);
                        }
                    }
                    Source::Cwt(cwt) => cwt.energies(simd, index, wide, energies),
                    Source::Packets(packets) => packets.energies(&self.windowed, energies),
                }
                take_logs(energies, *relative_floor);
                let Some(cosines) = cosines else {
                    row.copy_from_slice(energies);
                    return share;
                };
                cosines.apply(simd, energies, 0, row);
            }
            Method::Lpc {
                autocorrelation,
                predictor,
                cepstrum,
                lifter,
            } => {
                lpc::autocorrelate(simd, &self.windowed, autocorrelation);
                let residual = lpc::durbin(autocorrelation, predictor);
                row[0] = 0.5 * (residual as f32).max(ENERGY_FLOOR).ln();
                let values = if self.analysis.kind == Kind::LpcCepstra {
                    lpc::cepstrum(predictor, cepstrum);
                    cepstrum
                        .iter_mut()
                        .zip(lifter)
                        .for_each(|(value, weight)| *value *= *weight);
                    cepstrum
                } else {
                    predictor
                };
                row[1..]
                    .iter_mut()
                    .zip(values)
                    .for_each(|(out, value)| *out = *value as f32);
            }
        }
        if self.analysis.energy {
            row[0] = energy.max(ENERGY_FLOOR).ln();
        }
        share
    }
}

/// Pre-emphasises and windows as much of `frame` as `window` is long.
#[inline(always)]
fn emphasize(frame: &[f32], emphasis: f32, window: &[f32], out: &mut [f32]) {
    out[0] = frame[0] * (1.0 - emphasis) * window[0];
    let pairs = frame[1..].iter().zip(frame);
    for ((out, weight), (now, before)) in out[1..].iter_mut().zip(&window[1..]).zip(pairs) {
        *out = (now - emphasis * before) * weight;
    }
}

pub(super) fn hamming(length: usize) -> Vec<f32> {
    let at = |n: usize| 0.54 - 0.46 * (2.0 * PI * n as f64 / (length - 1) as f64).cos();
    (0..length).map(|n| at(n) as f32).collect()
}

/// Analyses every frame that the framer holds.
struct Drain<'a>(&'a mut Analyzer, &'a mut Vec<f32>);

impl WithSimd for Drain<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(analyzer, out) = self;
        let dimension = analyzer.dimension();
        while let Some((index, wide)) = analyzer.framer.next() {
            let start = out.len();
            out.resize(start + dimension, 0.0);
            let share = analyzer
                .kernel
                .analyze(simd, index, wide, &mut out[start..]);
            analyzer.short_shares.push(share);
        }
    }
}
