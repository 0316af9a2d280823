//! The settings of an analysis.

use std::f64::consts::PI;

use super::{ShortWindow, Wavelet};
use crate::{Result, ensure};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// The log energy of each of the `bands`.
    Mel,
    /// The orthonormal cosine transform of `Mel`, `c[0..coefficients]`.
    Mfcc,
    /// The log gain, then the predictor `a[1..=order]`.
    Lpc,
    /// The log gain, then the cepstrum `c[1..coefficients]` of the predictor.
    LpcCepstra,
    /// As `Mfcc`, but the bands sum the magnitudes of a continuous wavelet transform.
    WaveletCepstra(Wavelet),
    /// As `Mfcc`, but the bands are the leaves of a wavelet-packet tree.
    PacketCepstra(Wavelet),
}

#[derive(Clone, Copy, Debug)]
pub struct Analysis {
    pub kind: Kind,
    pub rate: f64,
    /// In samples.
    pub frame_length: usize,
    /// In samples.
    pub frame_shift: usize,
    pub preemphasis: f32,
    pub bands: usize,
    /// The outer edges of the bands, in hertz.
    pub low: f64,
    pub high: f64,
    /// Sum magnitudes within a band, instead of powers.
    pub magnitude: bool,
    /// Bands are floored this many decibels under their frame's mean. Bands that a codec or a
    /// telephone has emptied then look alike, whatever residue they hold. May be infinite.
    pub dynamic_range: f32,
    pub order: usize,
    pub coefficients: usize,
    /// `Q` of the lifter `1 + Q/2 sin(pi l / Q)`; zero for none.
    pub lifter: f64,
    /// Replace the first cepstral or LPC column by the log energy of the unwindowed frame.
    pub energy: bool,
    /// A second window within the frame, for `Mel` and `Mfcc`.
    pub short_window: Option<ShortWindow>,
}

impl Analysis {
    pub fn dimension(&self) -> usize {
        match self.kind {
            Kind::Mel => self.bands,
            Kind::Lpc => self.order + 1,
            _ => self.coefficients,
        }
    }

    pub(super) fn check(&self) -> Result<()> {
        let Self {
            frame_length,
            frame_shift,
            ..
        } = *self;
        ensure!(
            (2..=1 << 16).contains(&frame_length) && (1..=frame_length).contains(&frame_shift),
            Input,
            "a frame needs 2 to 65536 samples and a shift no longer than itself, \
             not {frame_length} and {frame_shift}"
        );
        for (name, count) in [
            ("bands", self.bands),
            ("order", self.order),
            ("coefficients", self.coefficients),
        ] {
            ensure!(
                (1..=512).contains(&count),
                Input,
                "{name} must be from 1 to 512, not {count}"
            );
        }
        ensure!(
            matches!(self.kind, Kind::Mel | Kind::Lpc | Kind::LpcCepstra)
                || self.coefficients <= self.bands,
            Input,
            "{} bands cannot give {} coefficients",
            self.bands,
            self.coefficients
        );
        ensure!(
            (0.0..=1.0).contains(&self.preemphasis),
            Input,
            "preemphasis must be from 0 to 1"
        );
        ensure!(
            self.dynamic_range > 0.0,
            Input,
            "the dynamic range must be positive"
        );
        ensure!(self.lifter.is_finite(), Input, "the lifter must be finite");
        let is_fourier = matches!(self.kind, Kind::Mel | Kind::Mfcc);
        ensure!(
            is_fourier || self.short_window.is_none(),
            Input,
            "only mel and mfcc can have a short window"
        );
        let is_wavelet = matches!(self.kind, Kind::WaveletCepstra(_) | Kind::PacketCepstra(_));
        ensure!(
            !(self.magnitude && (is_wavelet || self.short_window.is_some())),
            Input,
            "magnitudes cannot be combined with wavelets or with a short window"
        );
        Ok(())
    }

    pub(super) fn lifter_weight(&self, index: usize) -> f64 {
        if self.lifter > 0.0 {
            1.0 + self.lifter / 2.0 * (PI * index as f64 / self.lifter).sin()
        } else {
            1.0
        }
    }
}
