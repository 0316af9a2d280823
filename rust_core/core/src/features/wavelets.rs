//! The mother wavelets, and their filters.

use std::f64::consts::{FRAC_1_SQRT_2, PI, SQRT_2};

const MORLET_FREQUENCY: f64 = 0.46;
const MORLET_BANDWIDTH: f64 = 16.0;
/// The Morlet wavelet is cut off this far from its centre, where it has fallen by 78 dB.
const MORLET_REACH: f64 = 12.0;
/// The other wavelets are tabulated at two to this power points for each unit of time.
const LEVELS: u32 = 10;

const HAAR: [f64; 2] = [FRAC_1_SQRT_2; 2];
const DB4: [f64; 8] = [
    0.230_377_813_308_896_5,
    0.714_846_570_552_915_7,
    0.630_880_767_929_858_9,
    -0.027_983_769_416_859_854,
    -0.187_034_811_719_093_09,
    0.030_841_381_835_560_764,
    0.032_883_011_666_885_2,
    -0.010_597_401_785_069_032,
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wavelet {
    Morlet,
    /// Daubechies' wavelet of eight taps.
    Db4,
    Haar,
}

impl Wavelet {
    /// In cycles for each unit of time.
    pub(super) fn centre_frequency(self) -> f64 {
        match self {
            Self::Morlet => MORLET_FREQUENCY,
            Self::Db4 => 5.0 / 7.0,
            Self::Haar => 0.996,
        }
    }

    /// The low-pass and the high-pass filter of an orthogonal wavelet, as for reconstruction.
    pub(super) fn filters(self) -> Option<[Vec<f64>; 2]> {
        let low: &[f64] = match self {
            Self::Morlet => return None,
            Self::Db4 => &DB4,
            Self::Haar => &HAAR,
        };
        let high = low.iter().rev().zip([1.0, -1.0].iter().cycle());
        Some([low.to_vec(), high.map(|(tap, sign)| tap * sign).collect()])
    }

    /// For each scale `a`, the real and any imaginary part of `psi(n / a) / sqrt(a)`, with `n = 0`
    /// in the middle of an odd number of taps.
    pub(super) fn sampled(self, scales: &[f64]) -> Vec<Vec<Vec<f64>>> {
        let Some(filters) = self.filters() else {
            return scales.iter().map(|&scale| morlet(scale)).collect();
        };
        // These wavelets have jumps and kinks, so a tap is the mean over its sample's interval.
        let half = (filters[0].len() - 1) as f64 / 2.0;
        let integral = integrated(&filters);
        let at = |time: f64| {
            let place =
                ((time + half) * f64::from(1 << LEVELS)).clamp(0.0, (integral.len() - 1) as f64);
            let below = (place as usize).min(integral.len() - 2);
            integral[below] + (place - below as f64) * (integral[below + 1] - integral[below])
        };
        let taps = |scale: f64| {
            let reach = (half * scale).ceil() as i32 + 1;
            let tap = |n: f64| scale.sqrt() * (at((n + 0.5) / scale) - at((n - 0.5) / scale));
            (-reach..=reach).map(|n| tap(n.into())).collect()
        };
        scales.iter().map(|&scale| vec![taps(scale)]).collect()
    }
}

fn morlet(scale: f64) -> Vec<Vec<f64>> {
    let reach = (MORLET_REACH * scale).ceil() as i32;
    let height = (PI * MORLET_BANDWIDTH * scale).sqrt().recip();
    let tap = |n: i32| {
        let time = f64::from(n) / scale;
        let envelope = height * (-time * time / MORLET_BANDWIDTH).exp();
        let (sine, cosine) = (2.0 * PI * MORLET_FREQUENCY * time).sin_cos();
        (envelope * cosine, envelope * sine)
    };
    let (real, imaginary) = (-reach..=reach).map(tap).unzip();
    vec![real, imaginary]
}

/// The running integral of a wavelet, by the cascade algorithm.
fn integrated([low, high]: &[Vec<f64>; 2]) -> Vec<f64> {
    let mut values: Vec<f64> = high.iter().map(|tap| SQRT_2 * tap).collect();
    for _ in 1..LEVELS {
        let mut finer = vec![0.0; 2 * values.len() + low.len() - 2];
        for (index, value) in values.iter().enumerate() {
            for (sum, tap) in finer[2 * index..].iter_mut().zip(low) {
                *sum += SQRT_2 * tap * value;
            }
        }
        values = finer;
    }
    let mut sums = vec![0.0];
    for value in values {
        sums.push(sums[sums.len() - 1] + value / f64::from(1 << LEVELS));
    }
    sums
}
