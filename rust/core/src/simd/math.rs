//! Elementary functions from their Taylor series, accurate to a few units in the last place.
//!
//! Vector maths libraries fuse multiply-adds only where the processor can, and system libraries
//! differ from each other. Either would make a seed give different stands on different machines.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, FRAC_PI_8, LOG2_E, PI, SQRT_2};

use super::{Lanes, Simd};

/// Adding this rounds to a whole number and leaves that number in the low bits.
const ROUNDER: f64 = (3u64 << 51) as f64;
const TWO_TO_52: f64 = (1u64 << 52) as f64;
const EXPONENT_BIAS: f64 = 1023.0;
/// ln 2 in two parts. The first is short, so that its whole multiples are exact.
const LN_2_HIGH: f64 = 2_977_044_471.0 / (1u64 << 32) as f64;
const LN_2_LOW: f64 = 1.908_214_929_270_587_7e-10;

/// 1/2!, 1/3!, ...
const EXP_SERIES: [f64; 12] = {
    let (mut terms, mut factorial, mut k) = ([0.0; 12], 1.0, 0);
    while k < 12 {
        factorial *= (k + 2) as f64;
        terms[k] = 1.0 / factorial;
        k += 1;
    }
    terms
};

/// 1/3, 1/5, ...: the series of artanh, and with a negated argument that of arctan.
const ODD_SERIES: [f64; 12] = {
    let (mut terms, mut k) = ([0.0; 12], 0);
    while k < 12 {
        terms[k] = 1.0 / (2 * k + 3) as f64;
        k += 1;
    }
    terms
};

impl<S: Simd> Lanes<S> {
    /// Horner's rule on the even and the odd terms at once, which halves the wait for a result.
    #[inline(always)]
    fn polynomial(self, terms: &[f64; 12]) -> Self {
        let square = self.square();
        let (mut even, mut odd) = (self.constant(terms[10]), self.constant(terms[11]));
        for pair in (0..5).rev() {
            even = even.mul_add(square, self.constant(terms[2 * pair]));
            odd = odd.mul_add(square, self.constant(terms[2 * pair + 1]));
        }
        odd.mul_add(self, even)
    }

    /// The nearest whole number, for magnitudes below 2⁵¹.
    #[inline(always)]
    pub fn round(self) -> Self {
        (self + ROUNDER) - ROUNDER
    }

    /// eˣ: 0 below about −708, infinite above about 709. NaN stays NaN.
    #[inline(always)]
    pub fn exp(self) -> Self {
        let x = self.constant(710.0).min(self.constant(-709.0).max(self));
        let mut power = x.mul_add(x.constant(LOG2_E), x.constant(ROUNDER + EXPONENT_BIAS));
        let whole = power - (ROUNDER + EXPONENT_BIAS);
        power.values = self.simd.shift_up(power.values);
        let rest = whole.mul_add(x.constant(-LN_2_LOW), whole.mul_add(x.constant(-LN_2_HIGH), x));
        (rest.square().mul_add(rest.polynomial(&EXP_SERIES), rest) + 1.0) * power
    }

    /// The natural logarithm of a positive, finite, normal number.
    #[inline(always)]
    pub fn ln(self) -> Self {
        let mut exponent = self;
        exponent.values = self.simd.shift_down(self.values);
        let exponent = exponent.or_bits(self.constant(TWO_TO_52)) - (TWO_TO_52 + EXPONENT_BIAS);
        let fraction = self.and_bits(self.constant(f64::from_bits((1 << 52) - 1)));
        let mantissa = fraction.or_bits(self.constant(1.0));
        let high = self.constant(SQRT_2).lt(mantissa);
        let mantissa = high.select(mantissa * 0.5, mantissa);
        let exponent = high.select(exponent + 1.0, exponent);
        let z = (mantissa - 1.0) / (mantissa + 1.0);
        let artanh = (z * z.square()).mul_add(z.square().polynomial(&ODD_SERIES), z);
        (artanh * 2.0 + exponent * LN_2_LOW) + exponent * LN_2_HIGH
    }

    /// eˣ − 1, accurate also near 0.
    #[inline(always)]
    pub fn exp_m1(self) -> Self {
        let series = self.square().mul_add(self.polynomial(&EXP_SERIES), self);
        self.abs().lt(self.constant(0.3)).select(series, self.exp() - 1.0)
    }

    /// ln(1 + x) for x ≥ 0, accurate also near 0: the second term restores what the sum lost.
    #[inline(always)]
    pub fn ln_1p(self) -> Self {
        let sum = self + 1.0;
        sum.ln() + (self - (sum - 1.0)) / sum
    }

    /// The angle of the point (`x`, `self`) with `self` ≥ 0, in [0, π]. The origin gives π/2.
    #[inline(always)]
    pub fn upper_angle(self, x: Self) -> Self {
        const TAN_PI_8: f64 = SQRT_2 - 1.0;
        let (zero, across) = (self.constant(0.0), x.abs());
        let near = self.min(across);
        let far = self.max(across).max(self.constant(f64::MIN_POSITIVE));
        // Turn by the nearest multiple of π/8, which leaves a tangent within ±0.2.
        let (middle, upper) = ((far * 0.2).lt(near), (far * 0.668).lt(near));
        let tangent = upper.select(self.constant(1.0), middle.keep(self.constant(TAN_PI_8)));
        let turn = upper.select(self.constant(FRAC_PI_4), middle.keep(self.constant(FRAC_PI_8)));
        let t = (near - tangent * far) / (far + tangent * near);
        let t2 = -t.square();
        let angle = turn + (t * t2).mul_add(t2.polynomial(&ODD_SERIES), t);
        let angle = across.le(self).select(FRAC_PI_2 - angle, angle);
        x.lt(zero).select(PI - angle, angle)
    }

    /// The angle of the point (`x`, `self`), in [−π, π].
    #[inline(always)]
    pub fn angle(self, x: Self) -> Self {
        let angle = self.abs().upper_angle(x);
        self.lt(self.constant(0.0)).select(-angle, angle)
    }
}

#[cfg(test)]
mod tests {
    use crate::simd::{Lanes, Level, vectorized};

    fn on_every_level(x: f64, y: f64) -> [f64; 3] {
        let results: Vec<[f64; 3]> = Level::available()
            .into_iter()
            .map(|level| {
                vectorized!(level, |simd| {
                    let (x, y) = (Lanes::splat(simd, x), Lanes::splat(simd, y));
                    [x.exp().first(), y.abs().ln().first(), y.angle(x).first()]
                })
            })
            .collect();
        for result in &results {
            // Any NaN is as good as another; every other value prints in a way of its own.
            assert_eq!(format!("{result:?}"), format!("{:?}", results[0]));
        }
        results[0]
    }

    #[test]
    fn functions_match_the_system_library() {
        for k in 1..20_000 {
            let k = f64::from(k);
            let scale = (k * 0.37).sin().powi(3);
            let x = 700.0 * scale * k.cos();
            for y in [x * (k * 1.7).tan(), (600.0 * scale).exp()] {
                let expected = [x.exp(), y.abs().ln(), y.atan2(x)];
                for (got, want) in on_every_level(x, y).into_iter().zip(expected) {
                    assert!((got - want).abs() <= 1e-15 * want.abs(), "{x} {y}: {got} {want}");
                }
            }
        }
    }

    #[test]
    fn exp_is_exact_at_zero_and_saturates() {
        let exp = |x| on_every_level(x, 1.0)[0];
        assert_eq!([exp(0.0), exp(-800.0), exp(f64::NEG_INFINITY)], [1.0, 0.0, 0.0]);
        assert_eq!([exp(800.0), exp(f64::INFINITY)], [f64::INFINITY; 2]);
    }
}
