use proptest::prelude::*;

use crate::search::{MatrixScores, onsets};
use crate::testing::{Random, config};

const STATES: usize = 3;

/// Every rising choice of first frames, each within `reach` of its own in `starts`.
fn choices(starts: &[u32], reach: u32, frames: u32) -> Vec<Vec<u32>> {
    starts[1..].iter().fold(vec![vec![0]], |so_far, &start| {
        let longer = so_far.iter().flat_map(|choice| {
            (choice[choice.len() - 1] + 1..frames)
                .filter(move |frame| frame.abs_diff(start) <= reach)
                .map(move |frame| [&choice[..], &[frame]].concat())
        });
        longer.collect()
    })
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn onsets_are_those_of_all_paths(seed: u64, frames in 1..11u32, reach in 0..5u32) {
        let mut random = Random::new(seed);
        let starts: Vec<u32> = (0..frames).filter(|&t| t == 0 || random.below(3) == 0).collect();
        let states: Vec<u32> = starts.iter().map(|_| random.below(STATES) as u32).collect();
        let values = random.floats(frames as usize * STATES, -6.0, 0.0);
        let weigh = |choice: Vec<u32>| {
            let score = |t: u32| {
                let state = states[choice.partition_point(|&start| start <= t) - 1];
                f64::from(values[t as usize * STATES + state as usize])
            };
            ((0.5 * (0..frames).map(score).sum::<f64>()).exp(), choice)
        };
        let paths: Vec<_> = choices(&starts, reach, frames).into_iter().map(weigh).collect();
        let total: f64 = paths.iter().map(|(weight, _)| weight).sum();

        let mut scores = MatrixScores::new(&values, STATES).unwrap();
        let found = onsets(&mut scores, &states, &starts, reach as usize, 0.5).unwrap();
        for (index, onset) in found.iter().enumerate() {
            let moment = |power| -> f64 {
                let terms = paths.iter().map(|(w, choice)| w * f64::from(choice[index]).powi(power));
                terms.sum::<f64>() / total
            };
            prop_assert!((onset.mean - moment(1)).abs() < 1e-4);
            prop_assert!((onset.deviation.powi(2) - moment(2) + moment(1).powi(2)).abs() < 1e-3);
        }
    }
}

#[test]
fn what_is_not_a_path_is_refused() {
    let mut scores = MatrixScores::new(&[0.0; 2 * STATES], STATES).unwrap();
    for (states, starts) in [([0, 1], [1, 2]), ([0, 1], [0, 2]), ([0, 3], [0, 1])] {
        assert!(onsets(&mut scores, &states, &starts, 1, 1.0).is_err());
    }
    assert!(onsets(&mut scores, &[], &[], 1, 1.0).is_err());
}
