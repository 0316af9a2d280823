use super::*;

const RATE: usize = 16000;

/// Values from 0 to 1, the same in every run.
fn random(seed: u32, count: usize) -> Vec<f32> {
    let next = |state: &u32| Some(state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223));
    let states = std::iter::successors(Some(seed), next).skip(3).take(count);
    states
        .map(|state| (state >> 8) as f32 / (1 << 24) as f32)
        .collect()
}

/// Half a second of a ringing pulse in each period, and then as much of noise.
fn vowel_and_noise(period: usize) -> Vec<f32> {
    let ring = |at: usize| {
        let since = (at % period) as f32;
        0.5 * (-since / 30.0).exp() * (since * 0.2).sin()
    };
    let noise = random(1, RATE / 2)
        .into_iter()
        .map(|value| 0.1 * (value - 0.5));
    (0..RATE / 2).map(ring).chain(noise).collect()
}

fn median_pitch(samples: &[f32]) -> f32 {
    let (_, mut hertz) = pitch_marks(samples, RATE, 60.0, 500.0).unwrap();
    hertz.retain(|&pitch| pitch > 0.0);
    hertz.sort_by(f32::total_cmp);
    hertz[hertz.len() / 2]
}

#[test]
fn marks_are_a_period_apart_in_voiced_sound_only() {
    for period in [50, 80, 133, 200] {
        let (marks, hertz) = pitch_marks(&vowel_and_noise(period), RATE, 60.0, 500.0).unwrap();
        assert!(marks.windows(2).all(|pair| pair[0] < pair[1]));
        for (pair, &pitch) in marks.windows(2).zip(&hertz) {
            if (800..7200).contains(&pair[0]) {
                assert_eq!(pair[1] - pair[0], period);
                assert!((pitch * period as f32 / RATE as f32 - 1.0).abs() < 0.02);
            } else if pair[0] > 8800 {
                assert_eq!(pitch, 0.0);
            }
        }
    }
}

#[test]
fn odd_audio_does_not_panic() {
    for length in [0, 1, 159, 160, 161, 1000] {
        for value in [0.0, 1.0, f32::NAN, f32::INFINITY] {
            for rate in [8000, 22050, 192_000] {
                assert!(pitch_marks(&vec![value; length], rate, 30.0, 1000.0).is_ok());
            }
        }
    }
}

#[test]
fn overlap_add_keeps_or_changes_pitch_and_length() {
    let samples = vowel_and_noise(100);
    let recording: Vec<i16> = samples
        .iter()
        .map(|sample| (sample * 32768.0) as i16)
        .collect();
    let (positions, hertz) = pitch_marks(&samples, RATE, 60.0, 500.0).unwrap();
    let positions: Vec<u32> = positions.iter().map(|&at| at as u32).collect();
    let marks = Marks {
        positions: &positions,
        hertz: &hertz,
    };
    let piece = |start, end, length, pitch| Piece {
        start,
        end,
        length,
        pitch: [pitch; 2],
        gain: [1.0; 2],
    };

    let first = positions[3] as usize;
    let halves = [
        piece(first, 5003, 5003 - first, 1.0),
        piece(5003, RATE, RATE - 5003, 1.0),
    ];
    let same = overlap_add(&recording, &marks, &halves).unwrap();
    assert!(
        same.iter()
            .zip(&samples[first..15_000])
            .all(|(a, b)| (a - b).abs() < 1e-3)
    );

    for (length, factor) in [(4000, 1.0), (16_000, 1.0), (8000, 1.25), (8000, 0.8)] {
        let changed = overlap_add(&recording, &marks, &[piece(0, 8000, length, factor)]).unwrap();
        assert_eq!(changed.len(), length);
        assert!((median_pitch(&changed) / 160.0 / factor - 1.0).abs() < 0.02);
    }
    assert!(overlap_add(&recording, &marks, &[piece(0, RATE + 1, 10, 1.0)]).is_err());
}

#[test]
fn selection_finds_what_brute_force_finds() {
    const UNITS: usize = 8;
    let classes = [0, 1, 1, 0, 1];
    for seed in 0..20 {
        let [features, starts, ends, wanted] = [0, 1, 2, 3].map(|n| random(4 * seed + n, UNITS));
        let continues: Vec<bool> = (0..UNITS).map(|unit| unit % 3 != 0).collect();
        let cost = |path: &[usize]| -> f32 {
            let targets = path.iter().zip(&wanted).map(|(&unit, wanted)| {
                (features[unit] - wanted).powi(2) + if unit < 4 { 0.0 } else { 0.05 }
            });
            let joins = path.windows(2).map(|pair| match (pair[0], pair[1]) {
                (a, b) if b == a + 1 && continues[b] => 0.0,
                (a, b) => 0.1 + 0.5 * (ends[a] - starts[b]).abs(),
            });
            targets.chain(joins).sum()
        };
        let path_of = |code: usize| -> Vec<usize> {
            (0..5)
                .map(|at| 2 * ((code >> (2 * at)) & 3) + classes[at] as usize)
                .collect()
        };
        let least = (0..1024)
            .map(|code| cost(&path_of(code)))
            .fold(f32::MAX, f32::min);

        let inventory = Inventory::new(Units {
            classes: (0..UNITS as u32).map(|unit| unit % 2).collect(),
            features: features.clone(),
            contexts: (0..UNITS as u32).map(|unit| unit / 4).collect(),
            starts: starts.clone(),
            ends: ends.clone(),
            continues: continues.clone(),
        })
        .unwrap();
        let mut targets = Targets {
            classes: &classes,
            features: &wanted[..5],
            contexts: &[0; 5],
            context_weights: &[0.05; 5],
            joins: &[0.1, 0.5].repeat(5),
        };
        assert!((cost(&inventory.select(&targets, 4).unwrap()) - least).abs() < 1e-5);
        targets.classes = &[0, 1, 2, 0, 1];
        assert!(inventory.select(&targets, 4).is_err());
    }
}
