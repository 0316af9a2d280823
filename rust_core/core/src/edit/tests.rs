//! Every kernel against the textbook matrix, step for step.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::simd;

fn textbook(r: &[u32], h: &[u32], [sub, ins, del]: [u32; 3], prefer_insertion: bool) -> Vec<Op> {
    let mut cost = vec![vec![(0, Op::Hit); h.len() + 1]; r.len() + 1];
    for i in 0..=r.len() {
        for j in 0..=h.len() {
            let pair = (i > 0 && j > 0).then(|| match r[i - 1] == h[j - 1] {
                true => (cost[i - 1][j - 1].0, Op::Hit),
                false => (cost[i - 1][j - 1].0 + sub, Op::Substitution),
            });
            let deletion = (i > 0).then(|| (cost[i - 1][j].0 + del, Op::Deletion));
            let insertion = (j > 0).then(|| (cost[i][j - 1].0 + ins, Op::Insertion));
            let mut ways = [pair, deletion, insertion];
            if prefer_insertion {
                ways.swap(1, 2);
            }
            let best = ways.into_iter().flatten().min_by_key(|way| way.0);
            cost[i][j] = best.unwrap_or((0, Op::Hit));
        }
    }
    let (mut i, mut j, mut ops) = (r.len(), h.len(), Vec::new());
    while i + j > 0 {
        let op = cost[i][j].1;
        ops.insert(0, op);
        i -= usize::from(op != Op::Insertion);
        j -= usize::from(op != Op::Deletion);
    }
    ops
}

fn weights() -> impl Strategy<Value = [u32; 3]> {
    prop_oneof![
        Just([1, 1, 1]),
        Just([4, 3, 3]),
        [1..9u32, 1..4u32, 1..4u32],
        [1..999u32, 1..999u32, 1..999u32]
    ]
}

/// Two sequences that share a stretch at different offsets, so that the band matters.
fn pair() -> impl Strategy<Value = (Vec<u32>, Vec<u32>)> {
    let labels = |most| prop::collection::vec(0..5u32, 0..most);
    // Labels that differ only in their first, second or fourth byte.
    let shift = prop::sample::select(&[0, 0, 8, 24]);
    (labels(25), labels(70), labels(25), labels(4), shift).prop_map(|(a, b, c, d, shift)| {
        let join = |parts: &[&[u32]]| parts.concat().iter().map(|label| label << shift).collect();
        (join(&[&a, &b]), join(&[&d, &b, &c]))
    })
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(3), ..Default::default() })]

    #[test]
    fn alignments_are_the_textbook_s((r, h) in pair(), weights in weights(), prefer: bool) {
        let [sub, ins, del] = weights.map(f64::from);
        let costs = Costs::new(sub, ins, del, prefer).unwrap();
        let expected = textbook(&r, &h, weights, prefer);
        for arch in simd::available() {
            let found = align_labels(&[(&r, &h)], costs, 1, arch).unwrap();
            prop_assert_eq!(&found.ops, &expected);
        }
    }

    #[test]
    fn the_tile_size_changes_nothing(
        (r, h) in pair(), swap: bool, weights in weights(), side in 1..20usize
    ) {
        let (r, h) = if swap { (h, r) } else { (r, h) };
        let [sub, ins, del] = weights.map(f64::from);
        let costs = Costs::new(sub, ins, del, false).unwrap();
        let mut problem = tiles::Problem::new(&r, &h, costs, simd::best());
        problem.side = side;
        let mut ops = Vec::new();
        let (i, j) = problem.trace(&mut Default::default(), &mut ops).unwrap();
        ops.reverse();
        prop_assert_eq!(&ops[..], &textbook(&r, &h, weights, false)[i + j..]);
    }

    #[test]
    fn words_are_split_at_any_white_space(text in "([a-z]{0,11}[ \t\u{a0}\u{3000}ș語\x01]){0,9}x?") {
        let expected: Vec<_> = text.split_whitespace().map(str::as_bytes).collect();
        prop_assert_eq!(text::Words::new(&text).map(|word| word.bytes).collect::<Vec<_>>(), expected);
    }
}
