//! The vector kernels against the portable one. The Python tests hold the independent references.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::simd;

const WIDTH: usize = 3;
const METRICS: [&str; 6] = [
    "euclidean",
    "sqeuclidean",
    "cityblock",
    "cosine",
    "log-cosine",
    "hamming",
];

fn values() -> impl Strategy<Value = Vec<f32>> {
    let frame = prop::array::uniform3((0..6u8).prop_map(f32::from));
    prop::collection::vec(frame, 0..80).prop_map(|frames| frames.concat())
}

fn frames(values: &[f32]) -> Frames<'_> {
    Frames {
        values: Values::Single(values),
        width: WIDTH,
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(3), ..Default::default() })]

    #[test]
    fn every_instruction_set_agrees_with_or_without_the_path(
        a in values(),
        b in values(),
        metric in prop::sample::select(&METRICS),
        steps in prop::sample::select(&["symmetric", "asymmetric", "unweighted"]),
        slope in prop::sample::select(&[0.0, 0.0, 0.5, 1.0, 2.0]),
        band in prop::option::of(0..40usize),
    ) {
        let warp = |arch, with_path| {
            let pattern = Pattern::new(steps, slope, band).unwrap();
            let dtw = Dtw { metric: metric.parse().unwrap(), pattern, arch };
            dtw.warp(frames(&a), frames(&b), with_path).unwrap().total
        };
        let portable = warp(Arch::Scalar, true);
        for arch in simd::available() {
            let total = warp(arch, false);
            prop_assert_eq!(total, warp(arch, true));
            prop_assert!(total == portable || (total / portable - 1.0).abs() < 1e-4);
        }
    }
}
