use std::f64::consts::PI;

use proptest::prelude::*;

use super::*;
use crate::simd::{self, Arch};
use crate::testing::{Random, assert_close, config};

const KINDS: [Kind; 4] = [Kind::Mel, Kind::Mfcc, Kind::Lpc, Kind::LpcCepstra];

fn analysis(kind: Kind) -> Analysis {
    Analysis {
        kind,
        rate: 8000.0,
        frame_length: 200,
        frame_shift: 80,
        preemphasis: 0.97,
        bands: 19,
        low: 50.0,
        high: 3900.0,
        magnitude: false,
        dynamic_range: f32::INFINITY,
        order: 10,
        coefficients: 13,
        lifter: 22.0,
        energy: false,
        short_window: None,
    }
}

fn analyze(analysis: Analysis, arch: Arch, samples: &[f32]) -> Vec<f32> {
    Analyzer::new(analysis, arch)
        .unwrap()
        .process(samples, true)
        .unwrap()
}

/// The conditioned frames, cut from the mirrored signal one sample at a time.
fn windowed_frames(samples: &[f32]) -> Vec<Vec<f64>> {
    let len = samples.len() as i64;
    let at = |n: i64| {
        f64::from(
            samples[if n < 0 {
                -1 - n
            } else {
                n.min(2 * len - 1 - n)
            } as usize],
        )
    };
    let frame = |t: i64| {
        let raw: Vec<f64> = (0..200).map(|n| at(t * 80 + 40 - 100 + n)).collect();
        let mean = raw.iter().sum::<f64>() / 200.0;
        let window = |n: usize| 0.54 - 0.46 * (2.0 * PI * n as f64 / 199.0).cos();
        (0..200usize)
            .map(|n| (raw[n] - mean - 0.97 * (raw[n.saturating_sub(1)] - mean)) * window(n))
            .collect()
    };
    (0..(len + 40) / 80).map(frame).collect()
}

fn magnitude(signal: &[f64], angle: f64) -> f64 {
    let sum = |wave: fn(f64) -> f64| {
        signal
            .iter()
            .zip(0..)
            .map(|(x, n)| x * wave(angle * f64::from(n)))
            .sum::<f64>()
    };
    sum(f64::cos).hypot(sum(f64::sin))
}

#[test]
fn mfcc_matches_the_definition() {
    let samples = Random::new(1).floats(730, -0.5, 0.5);
    let mel = |hertz: f64| 1127.0 * (1.0 + hertz / 700.0).ln();
    let edge = |index: usize| mel(50.0) + (mel(3900.0) - mel(50.0)) * index as f64 / 20.0;
    for (magnitudes, power) in [(true, 1), (false, 2)] {
        let mut expected = Vec::new();
        for frame in windowed_frames(&samples) {
            let spectrum: Vec<f64> = (0..=128)
                .map(|k| magnitude(&frame, PI * f64::from(k) / 128.0).powi(power))
                .collect();
            let band = |b: usize| {
                let weight =
                    |m: f64| ((m - edge(b)).min(edge(b + 2) - m) / (edge(1) - edge(0))).max(0.0);
                spectrum
                    .iter()
                    .zip(0..)
                    .map(|(x, k)| x * weight(mel(f64::from(k) * 31.25)))
                    .sum::<f64>()
                    .ln()
            };
            expected.extend((0..13).map(f64::from).map(|l| {
                let sum: f64 = (0..19)
                    .map(|b| band(b) * (l * (b as f64 + 0.5) * PI / 19.0).cos())
                    .sum();
                let scale = (if l == 0.0 { 1.0 / 19.0 } else { 2.0 / 19.0f64 }).sqrt();
                (sum * scale * (1.0 + 11.0 * (PI * l / 22.0).sin())) as f32
            }));
        }
        let settings = Analysis {
            magnitude: magnitudes,
            ..analysis(Kind::Mfcc)
        };
        assert_close(&analyze(settings, simd::best(), &samples), &expected, 2e-3);
    }
}

#[test]
fn lpc_solves_the_normal_equations_and_its_cepstrum_is_that_of_the_envelope() {
    let samples = Random::new(2).floats(500, -0.5, 0.5);
    let predictors = analyze(analysis(Kind::Lpc), simd::best(), &samples);
    let cepstra = analyze(
        Analysis {
            lifter: 0.0,
            ..analysis(Kind::LpcCepstra)
        },
        simd::best(),
        &samples,
    );
    for ((frame, row), cepstrum) in windowed_frames(&samples)
        .iter()
        .zip(predictors.chunks(11))
        .zip(cepstra.chunks(13))
    {
        let r = |lag: usize| {
            frame
                .iter()
                .zip(&frame[lag..])
                .map(|(a, b)| a * b)
                .sum::<f64>()
        };
        let inverse: Vec<f64> = std::iter::once(1.0)
            .chain(row[1..].iter().map(|&a| -f64::from(a)))
            .collect();
        let error = |lag: usize| {
            inverse
                .iter()
                .enumerate()
                .map(|(j, a)| a * r(lag.abs_diff(j)))
                .sum::<f64>()
        };
        assert!((1..=10).all(|lag| error(lag).abs() < 1e-4 * r(0)));
        assert!((f64::from(row[0]) - 0.5 * error(0).ln()).abs() < 1e-4);
        let angles = || (0..512).map(|k| PI * (f64::from(k) + 0.5) / 512.0);
        let coefficient = |l| {
            angles()
                .map(|w| -magnitude(&inverse, w).ln() * (f64::from(l) * w).cos() / 256.0)
                .sum::<f64>()
        };
        assert_close(
            &cepstrum[1..],
            &(1..13).map(|l| coefficient(l) as f32).collect::<Vec<_>>(),
            1e-3,
        );
    }
}

#[test]
fn every_vector_path_agrees_with_the_portable_one() {
    let samples = Random::new(3).floats(2000, -0.5, 0.5);
    let matrix = Random::new(4).floats(21 * 3 * 10, -1.0, 1.0);
    let project = |arch| {
        Projector::new(&matrix, 21, 10, arch)
            .unwrap()
            .process(&samples[..230], true)
    };
    for arch in simd::available() {
        for kind in KINDS {
            assert_close(
                &analyze(analysis(kind), arch, &samples),
                &analyze(analysis(kind), Arch::Scalar, &samples),
                1e-3,
            );
        }
        assert_close(&project(arch), &project(Arch::Scalar), 1e-5);
    }
}

#[test]
fn wavelets_and_window_rules_agree_on_every_vector_path() {
    let mut samples = Random::new(7).floats(2400, -0.1, 0.1);
    samples[1200..]
        .iter_mut()
        .step_by(64)
        .for_each(|pulse| *pulse = 3.0);
    let kinds = [
        Kind::WaveletCepstra(Wavelet::Morlet),
        Kind::WaveletCepstra(Wavelet::Db4),
        Kind::PacketCepstra(Wavelet::Db4),
    ];
    let rules = [
        WindowRule::Intensity { gain: 4.0 },
        WindowRule::Voicing { threshold: 0.6 },
    ];
    let wavelets = kinds.map(|kind| Analysis {
        bands: 24,
        ..analysis(kind)
    });
    let windows = rules.map(|rule| Analysis {
        short_window: Some(ShortWindow { length: 80, rule }),
        ..analysis(Kind::Mfcc)
    });
    for settings in wavelets.into_iter().chain(windows) {
        let portable = analyze(settings, Arch::Scalar, &samples);
        for arch in simd::available() {
            assert_close(&analyze(settings, arch, &samples), &portable, 1e-3);
        }
    }
}

#[test]
fn silence_is_finite_and_short_or_broken_audio_is_not_analysed() {
    for kind in KINDS {
        let mut analyzer = Analyzer::new(
            Analysis {
                energy: true,
                ..analysis(kind)
            },
            simd::best(),
        )
        .unwrap();
        let rows = analyzer.process(&[0.0; 800], true).unwrap();
        assert!(
            rows.len() == 10 * analyzer.dimension() && rows.iter().all(|value| value.is_finite())
        );
        assert!(analyzer.process(&[0.1; 199], true).unwrap().is_empty());
        assert!(analyzer.process(&[f32::NAN], false).is_err());
    }
}

#[test]
fn deltas_of_a_parabola_are_its_derivatives() {
    let frames: Vec<f32> = (0..20).flat_map(|t| [(t * t) as f32, 1.0]).collect();
    let rows = Projector::new(&delta_matrix(2, 2, 2).unwrap(), 6, 2, simd::best())
        .unwrap()
        .process(&frames, true);
    assert_eq!(rows.len(), 20 * 6);
    assert_close(&rows[60..66], &[100.0, 1.0, 20.0, 0.0, 2.0, 0.0], 1e-4);
}

fn normalizer(dimension: usize, prior_frames: f64) -> Normalizer {
    let prior = vec![0.5; dimension];
    Normalizer::new(Normalization {
        loudness: 0.3,
        warm_up: 7,
        look_ahead: 3,
        memory: 50.0,
        prior,
        prior_frames,
        steady: 0.1,
        background: 8.0,
    })
    .unwrap()
}

#[test]
fn normalisation_removes_gain_and_channel() {
    let frames = Random::new(5).floats(120, -3.0, 3.0);
    let shifted = |by: [f32; 2]| -> Vec<f32> {
        frames
            .chunks(2)
            .flat_map(|f| [f[0] + by[0], f[1] + by[1]])
            .collect()
    };
    for (prior_frames, by) in [(0.0, [9.0, -4.0]), (20.0, [9.0, 0.0])] {
        let mut normalizer = normalizer(2, prior_frames);
        assert_close(
            &normalizer.process(&shifted(by), true),
            &normalizer.process(&frames, true),
            1e-4,
        );
    }
}

#[test]
fn steady_background_is_not_raised_to_the_level_of_speech() {
    let frames = [3.0, 2.0].repeat(40);
    assert_close(
        &normalizer(2, 20.0).process(&frames, true),
        &[-8.0, 1.5].repeat(40),
        1e-5,
    );
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn output_does_not_depend_on_chunks(
        sizes in prop::collection::vec(0..400usize, 0..12),
        length in 128..260usize,
        shift in 1..=128usize,
    ) {
        let samples = Random::new(6).floats(sizes.iter().sum(), -1.0, 1.0);
        let settings = Analysis { frame_length: length, frame_shift: shift, ..analysis(Kind::Mfcc) };
        let mut analyzer = Analyzer::new(settings, simd::best()).unwrap();
        let mut normalizer = normalizer(13, 10.0);
        let mut projector = Projector::new(&delta_matrix(13, 2, 2).unwrap(), 39, 13, simd::best()).unwrap();
        let mut run = |chunk: &[f32], last| {
            projector.process(&normalizer.process(&analyzer.process(chunk, last).unwrap(), last), last)
        };
        let whole = run(&samples, true);
        let frames = if samples.len() < length { 0 } else { (samples.len() + shift / 2) / shift };
        prop_assert_eq!(whole.len(), 39 * frames);
        let mut rest = &samples[..];
        let mut pieces: Vec<f32> = sizes.iter().flat_map(|&size| run(rest.split_off(..size).unwrap(), false)).collect();
        pieces.extend(run(&[], true));
        prop_assert_eq!(whole, pieces);
    }
}
