use std::sync::Arc;

use proptest::collection::vec;
use proptest::prelude::*;

use super::*;
use crate::simd;

const NEVER: f32 = f32::NEG_INFINITY;

/// Two classes of two states each, so that a class lasts at least two frames.
fn decoder(lag: usize) -> LoopDecoder {
    let weights = [
        [NEVER, 0.0, NEVER, NEVER],
        [NEVER, -0.3, -1.0, NEVER],
        [NEVER, NEVER, NEVER, 0.0],
        [-1.0, NEVER, NEVER, -0.3],
        [0.0, NEVER, 0.0, NEVER],
    ];
    let (classes, columns) = (vec![0, 0, 1, 1], vec![0, 0, 1, 1]);
    LoopDecoder::new(classes, columns, weights.as_flattened(), lag, 1e9).unwrap()
}

fn path_score(classes: &[u8], rows: &[f32]) -> f32 {
    let runs: Vec<_> = classes.chunk_by(|a, b| a == b).map(<[u8]>::len).collect();
    if runs[..runs.len() - 1].contains(&1) {
        return NEVER;
    }
    let emitted = classes.iter().zip(rows.chunks(2));
    let stays: usize = runs.iter().map(|run| run.saturating_sub(2)).sum();
    emitted.map(|(&c, row)| row[c as usize]).sum::<f32>()
        - 0.3 * stays as f32
        - (runs.len() - 1) as f32
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, failure_persistence: None, ..Default::default() })]

    #[test]
    fn a_long_lag_finds_the_best_of_all_paths(rows in vec(-3.0f32..3.0, 20)) {
        let found = decoder(MAX_LAG).process(&rows, true).unwrap();
        let best = (0..1 << 10)
            .map(|bits: u32| (0..10).map(|t| (bits >> t & 1) as u8).collect::<Vec<_>>())
            .map(|classes| path_score(&classes, &rows))
            .fold(NEVER, f32::max);
        prop_assert!((path_score(&found, &rows) - best).abs() < 1e-4);
    }

    #[test]
    fn any_lag_gives_a_legal_path_on_time(rows in vec(-3.0f32..3.0, 200), lag in 0..=MAX_LAG) {
        let (mut stream, mut found) = (decoder(lag), Vec::new());
        for (frame, row) in rows.chunks(2).enumerate() {
            found.extend(stream.process(row, false).unwrap());
            prop_assert_eq!(found.len(), (frame + 1).saturating_sub(lag));
        }
        found.extend(stream.process(&[], true).unwrap());
        prop_assert!(path_score(&found, &rows) > NEVER);
        prop_assert_eq!(found, decoder(lag).process(&rows, true).unwrap());
    }

    #[test]
    fn a_layer_is_its_formula_on_every_instruction_set(
        weights in vec(-1.0f32..1.0, 2 * 5 * 5),
        frames in vec(-1.0f32..1.0, 5 * 40),
        cut in 0..40usize,
    ) {
        for arch in simd::available() {
            let layer = Layer::new(&weights, &[0.1; 5], vec![0, 3], Activation::Relu, Some(3), arch);
            let layer = Arc::new(layer.unwrap());
            let whole = LayerStream::new(layer.clone()).process(&frames);
            prop_assert_eq!(whole.len(), 5 * 37);
            for (index, value) in whole.iter().enumerate() {
                let (time, output) = (index / 5, index % 5);
                let term = |i: usize| weights[5 * i + output] * frames[5 * (time + i / 5 * 3) + i % 5];
                let sum = (0..10).map(term).sum::<f32>() + 0.1;
                prop_assert!((value - sum.max(0.0) - frames[index + 15]).abs() < 1e-5);
            }
            let mut stream = LayerStream::new(layer);
            let parts = [stream.process(&frames[..5 * cut]), stream.process(&frames[5 * cut..])];
            prop_assert_eq!(parts.concat(), whole);
        }
    }

    #[test]
    fn stretches_are_ordered_and_never_too_long(runs in vec((0.0f32..1.0, 1..30usize), 0..40)) {
        let probabilities: Vec<f32> = runs.iter().flat_map(|&(p, n)| vec![p; n]).collect();
        let rules = ActivityRules {
            on: 0.5, min_on: 3, off: 0.3, min_off: 10, padding: 5, longest: Some(40),
        };
        let changes = Activity::new(rules).unwrap().process(&probabilities, true);
        prop_assert!(changes.is_sorted_by_key(|change| change.frame));
        for pair in changes.chunks(2) {
            prop_assert!(pair[0].starts && !pair[1].starts);
            prop_assert!((1..=40).contains(&(pair[1].frame - pair[0].frame)));
            prop_assert!(pair[1].frame <= probabilities.len() as u64);
        }
    }
}

#[test]
fn a_follower_passes_over_digital_silence() {
    let mut peak = Follower::new(1, 1.0, 0.5, -20.0).unwrap();
    let levels = peak.process(&[-23.0, -4.0, -23.0, -6.0, 1.0]);
    assert_eq!(levels, [-23.0, -4.0, -4.0, -5.0, 1.0]);
}
