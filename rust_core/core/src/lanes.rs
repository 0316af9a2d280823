//! Sixteen floats as one value: one AVX-512 register, two of AVX2, four of NEON.
//!
//! Everything here is inlined into a kernel that [`crate::simd::Arch`] dispatches, and so compiled
//! once for each instruction set.

use std::f32::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};
use pulp::Simd;

pub const LANES: usize = 16;

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct Lanes(pub [f32; LANES]);

impl Lanes {
    pub const ZERO: Self = Self([0.0; LANES]);

    /// `self += a * b`
    #[inline(always)]
    pub fn add_scaled<S: Simd>(&mut self, simd: S, a: &Self, b: f32) {
        let b = simd.splat_f32s(b);
        for (sum, a) in cast_slice_mut(&mut self.0).iter_mut().zip(cast_slice(&a.0)) {
            *sum = simd.mul_add_e_f32s(*a, b, *sum);
        }
    }
}

/// Zeroed room for `len` floats.
pub fn zeros(len: usize) -> Vec<Lanes> {
    vec![Lanes::ZERO; len.div_ceil(LANES)]
}

pub fn floats(lanes: &[Lanes]) -> &[f32] {
    cast_slice(lanes)
}

pub fn floats_mut(lanes: &mut [Lanes]) -> &mut [f32] {
    cast_slice_mut(lanes)
}

/// The dot product over the length of the shorter slice.
#[inline(always)]
pub fn dot<S: Simd>(simd: S, a: &[Lanes], b: &[Lanes]) -> f32 {
    let mut sum = Lanes::ZERO;
    for (a, b) in a.iter().zip(b) {
        let pairs = cast_slice(&a.0).iter().zip(cast_slice(&b.0));
        for (sum, (a, b)) in cast_slice_mut(&mut sum.0).iter_mut().zip(pairs) {
            *sum = simd.mul_add_e_f32s(*a, *b, *sum);
        }
    }
    let parts: &[S::f32s] = cast_slice(&sum.0);
    let mut total = parts[0];
    for part in &parts[1..] {
        total = simd.add_f32s(total, *part);
    }
    simd.reduce_sum_f32s(total)
}

/// `dot` for slices that may start anywhere.
#[inline(always)]
pub fn dot_unaligned<S: Simd>(simd: S, a: &[f32], b: &[f32]) -> f32 {
    let len = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) = (S::as_simd_f32s(&a[..len]), S::as_simd_f32s(&b[..len]));
    let mut sum = simd.splat_f32s(0.0);
    for (a, b) in a.iter().zip(b) {
        sum = simd.mul_add_e_f32s(*a, *b, sum);
    }
    let rest: f32 = a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum();
    simd.reduce_sum_f32s(sum) + rest
}

/// `ln(sum(exp(term)))` in each lane. There must be at least one term.
#[inline(always)]
pub fn log_sum_exp<S: Simd>(simd: S, terms: &[Lanes]) -> Lanes {
    let mut peak = terms[0];
    if terms.len() == 1 {
        return peak;
    }
    for term in &terms[1..] {
        for (peak, term) in cast_slice_mut(&mut peak.0)
            .iter_mut()
            .zip(cast_slice(&term.0))
        {
            *peak = simd.max_f32s(*peak, *term);
        }
    }
    let mut sum = Lanes::ZERO;
    for term in terms {
        let pairs = cast_slice(&term.0).iter().zip(cast_slice(&peak.0));
        for (sum, (term, peak)) in cast_slice_mut(&mut sum.0).iter_mut().zip(pairs) {
            *sum = simd.add_f32s(*sum, exp_negative(simd, simd.sub_f32s(*term, *peak)));
        }
    }
    for (peak, sum) in peak.0.iter_mut().zip(sum.0) {
        *peak += ln_positive(sum);
    }
    peak
}

/// `e^x` for `x <= 0`, to a relative 1e-5.
#[inline(always)]
pub fn exp_negative<S: Simd>(simd: S, x: S::f32s) -> S::f32s {
    // Adding 1.5 * 2^23 rounds to an integer and leaves it in the low bits.
    let round = simd.splat_f32s(12_582_912.0);
    let x = simd.max_f32s(x, simd.splat_f32s(-60.0));
    let rounded = simd.mul_add_e_f32s(x, simd.splat_f32s(LOG2_E), round);
    let rest = simd.mul_add_e_f32s(simd.sub_f32s(rounded, round), simd.splat_f32s(-LN_2), x);
    let mut taylor = simd.splat_f32s(1.0 / 120.0);
    for coefficient in [1.0 / 24.0, 1.0 / 6.0, 0.5, 1.0, 1.0] {
        taylor = simd.mul_add_e_f32s(taylor, rest, simd.splat_f32s(coefficient));
    }
    let exponent =
        simd.wrapping_dyn_shl_u32s(simd.transmute_u32s_f32s(rounded), simd.splat_u32s(23));
    simd.transmute_f32s_u32s(simd.add_u32s(simd.transmute_u32s_f32s(taylor), exponent))
}

/// `ln x` for a positive normal `x`, without branches, so that loops over it vectorise.
#[inline(always)]
pub fn ln_positive(x: f32) -> f32 {
    // x = m * 2^exponent with m in [sqrt(1/2), sqrt(2)), and ln m = 2 atanh((m - 1) / (m + 1)).
    let exponent = x.to_bits().wrapping_sub(FRAC_1_SQRT_2.to_bits()) as i32 >> 23;
    let m = f32::from_bits(x.to_bits().wrapping_sub((exponent << 23) as u32));
    let s = (m - 1.0) / (m + 1.0);
    let z = s * s;
    exponent as f32 * LN_2 + s * (2.0 + z * (2.0 / 3.0 + z * (0.4 + z * (2.0 / 7.0))))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exp_and_ln_agree_with_the_standard_library() {
        for step in 0..6000 {
            let x = step as f32 * -0.01;
            assert!(
                (exp_negative(pulp::Scalar, x) / x.exp() - 1.0).abs() < 2e-5,
                "exp {x}"
            );
            for y in [x.exp(), (-x).exp()] {
                assert!((ln_positive(y) - y.ln()).abs() < 2e-5, "ln {y}");
            }
        }
        assert!(exp_negative(pulp::Scalar, f32::NEG_INFINITY) < 1e-25);
    }
}
