use proptest::prelude::*;

use super::*;
use crate::simd::{self, Arch};
use crate::testing::{Random, assert_close, config};

const WIDTH: usize = 3;
const STAY: Move = Move {
    gain: 0.2,
    loss: 1.0,
    penalty: 0.1,
};
const SKIP: Move = Move {
    gain: 0.5,
    loss: 0.8,
    penalty: 0.2,
};

struct Case {
    columns: Vec<f32>,
    scales: Vec<f32>,
    offsets: Vec<f32>,
    lengths: Vec<usize>,
    link: Link,
    rows: Vec<f32>,
}

impl Case {
    fn new(seed: u64, frames: usize) -> Self {
        let mut random = Random::new(seed);
        let lengths: Vec<_> = (0..=random.below(20))
            .map(|_| 1 + random.below(7))
            .collect();
        let all = lengths.iter().sum();
        Self {
            columns: random.floats(all * WIDTH, -1.0, 2.0),
            scales: random.floats(all, 0.5, 1.5),
            offsets: random.floats(all, -1.0, 0.5),
            lengths,
            link: [Link::Linear, Link::Root, Link::Log][random.below(3)],
            rows: random.floats(frames * WIDTH, -1.0, 2.0),
        }
    }

    fn bank(&self, arch: Arch) -> crate::Result<Bank> {
        let templates = Templates {
            columns: &self.columns,
            width: WIDTH,
            scales: &self.scales,
            offsets: &self.offsets,
            lengths: &self.lengths,
            link: self.link,
        };
        Bank::new(templates, STAY, SKIP, arch)
    }

    fn cost(&self, frame: usize, template: usize, place: usize) -> f32 {
        let j = self.lengths[..template].iter().sum::<usize>() + place;
        let product = |k| self.rows[frame * WIDTH + k] * self.columns[j * WIDTH + k];
        let dot: f32 = (0..WIDTH).map(product).sum();
        let distance = match self.link {
            Link::Linear => dot,
            Link::Root => dot.max(0.0).sqrt(),
            Link::Log => dot.max(1.0).ln(),
        };
        distance * self.scales[j] + self.offsets[j]
    }

    /// Tries every path over the frames `start..end` and the first `places` of a template.
    fn brute(&self, template: usize, places: usize, start: usize, end: usize) -> f32 {
        if places == 0 || start == end {
            let done = places == 0 && start == end;
            return if done { 0.0 } else { f32::INFINITY };
        }
        let cost = |back| self.cost(end - 1, template, places - back);
        let mut best = self.brute(template, places, start, end - 1) + STAY.price(cost(1));
        for advance in 1..=places.min(3) {
            let skipped: f32 = (2..=advance).map(|back| SKIP.price(cost(back))).sum();
            let before = self.brute(template, places - advance, start, end - 1);
            best = best.min(before + skipped + cost(1));
        }
        best
    }

    fn whole(&self, template: usize, start: usize, end: usize) -> f32 {
        self.brute(template, self.lengths[template], start, end)
    }
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn ends_are_those_of_the_best_paths(seed: u64) {
        let case = Case::new(seed, 6);
        for arch in simd::available() {
            let bank = case.bank(arch).unwrap();
            let ends = Sweep::new(&bank).advance(&bank, &case.rows).unwrap();
            for (index, (&total, &span)) in ends.totals.iter().zip(&ends.spans).enumerate() {
                let (end, template) = (index / bank.count() + 1, index % bank.count());
                let all = (0..end).map(|start| case.whole(template, start, end));
                let best = all.fold(f32::INFINITY, f32::min);
                prop_assert_eq!(total.is_finite(), best.is_finite());
                if best.is_finite() {
                    let own = case.whole(template, end - span as usize, end);
                    assert_close(&[total, own], &[best, best], 2e-3);
                }
            }
        }
    }

    #[test]
    fn cutting_the_stream_changes_nothing(seed: u64, size in 1usize..40) {
        let case = Case::new(seed, 70);
        let bank = case.bank(simd::best()).unwrap();
        let (mut sweep, mut joined) = (Sweep::new(&bank), Ends::default());
        for rows in case.rows.chunks(size * WIDTH) {
            let ends = sweep.advance(&bank, rows).unwrap();
            joined.totals.extend(ends.totals);
            joined.spans.extend(ends.spans);
        }
        prop_assert_eq!(joined, Sweep::new(&bank).advance(&bank, &case.rows).unwrap());
    }

    #[test]
    fn connected_words_are_the_cheapest_cover(seed: u64) {
        let (case, word_cost) = (Case::new(seed, 7), 0.3);
        let gaps = Random::new(!seed).floats(7, -0.5, 0.5);
        let mut best = vec![0.0f32];
        for end in 1..=gaps.len() {
            let mut least = best[end - 1] + gaps[end - 1];
            for (start, before) in best.iter().enumerate() {
                for template in 0..case.lengths.len() {
                    least = least.min(before + word_cost + case.whole(template, start, end));
                }
            }
            best.push(least);
        }
        let words = connect(&case.bank(simd::best()).unwrap(), &case.rows, &gaps, word_cost);
        let (mut total, mut covered) = (gaps.iter().sum::<f32>(), 0);
        for word in words.unwrap() {
            prop_assert!(word.start >= covered);
            covered = word.end;
            let cost = case.whole(word.template, word.start, word.end);
            assert_close(&[word.totals[word.template]], &[cost], 2e-3);
            total += cost + word_cost - gaps[word.start..word.end].iter().sum::<f32>();
        }
        assert_close(&[total], &[best[gaps.len()]], 2e-3);
    }
}

#[test]
fn bad_input_is_refused() {
    let mut case = Case::new(1, 2);
    let bank = case.bank(simd::best()).unwrap();
    assert!(Sweep::new(&bank).advance(&bank, &[0.0; WIDTH + 1]).is_err());
    assert!(
        Sweep::new(&bank)
            .advance(&bank, &[f32::NAN; WIDTH])
            .is_err()
    );
    assert!(connect(&bank, &case.rows, &[0.0], 0.0).is_err());
    assert_eq!(connect(&bank, &[], &[], 0.0).unwrap(), []);
    case.lengths[0] += 1;
    assert!(case.bank(simd::best()).is_err());
    case.lengths[0] = usize::MAX;
    assert!(case.bank(simd::best()).is_err());
}
