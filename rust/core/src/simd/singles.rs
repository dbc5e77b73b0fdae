//! Sixteen numbers of single precision handled as one, under the same rules as [`Lanes`].

use std::ops::{Add, Div, Mul, Sub};

use bytemuck::{Zeroable, cast};

use super::{LANES, Lanes, Simd};

/// Sixteen numbers in memory, on one cache line.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub struct Sixteen(pub [f32; 2 * LANES]);

/// Sixteen numbers in registers.
#[derive(Clone, Copy)]
pub struct Singles<S: Simd> {
    simd: S,
    values: S::Singles,
}

impl Sixteen {
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> Singles<S> {
        Singles { simd, values: cast(self.0) }
    }
}

macro_rules! lanewise {
    ($visibility:vis $name:ident, $instruction:ident) => {
        #[inline(always)]
        $visibility fn $name(mut self, other: Self) -> Self {
            for k in 0..S::SINGLE_REGISTERS {
                self.values[k] = self.simd.$instruction(self.values[k], other.values[k]);
            }
            self
        }
    };
}

macro_rules! operator {
    ($operator:ident, $name:ident, $instruction:ident) => {
        impl<S: Simd> $operator for Singles<S> {
            type Output = Self;
            lanewise!($name, $instruction);
        }
    };
}

operator!(Add, add, add_f32s);
operator!(Sub, sub, sub_f32s);
operator!(Mul, mul, mul_f32s);
operator!(Div, div, div_f32s);

impl<S: Simd> Singles<S> {
    #[inline(always)]
    pub fn splat(simd: S, value: f32) -> Self {
        let mut values = S::Singles::zeroed();
        for k in 0..S::SINGLE_REGISTERS {
            values[k] = simd.splat_f32s(value);
        }
        Self { simd, values }
    }

    /// Four values, four times over.
    #[inline(always)]
    pub fn repeat(simd: S, four: [f32; 4]) -> Self {
        Self { simd, values: simd.repeat(four) }
    }

    #[inline(always)]
    pub fn to_array(self) -> [f32; 2 * LANES] {
        cast(self.values)
    }

    #[inline(always)]
    pub fn square(self) -> Self {
        self * self
    }

    // Neither may be NaN, on which processors disagree.
    lanewise!(pub min, min_f32s);

    #[inline(always)]
    pub fn abs(mut self) -> Self {
        for k in 0..S::SINGLE_REGISTERS {
            self.values[k] = self.simd.abs_f32s(self.values[k]);
        }
        self
    }

    /// Add `term` in the lanes where `low` < `high`.
    #[inline(always)]
    pub fn add_where_less(mut self, low: Self, high: Self, term: Self) -> Self {
        let simd = self.simd;
        for k in 0..S::SINGLE_REGISTERS {
            let (total, term) = (self.values[k], term.values[k]);
            let less = simd.less_than_f32s(low.values[k], high.values[k]);
            // One masked addition on AVX-512; elsewhere AND is cheaper than a blend.
            self.values[k] = match S::REGISTERS {
                1 => simd.select_f32s(less, simd.add_f32s(total, term), total),
                _ => simd.add_f32s(total, simd.keep_f32s(less, term)),
            };
        }
        self
    }

    /// The sum of the two halves, in double precision.
    #[inline(always)]
    pub fn folded(self) -> Lanes<S> {
        let (values, mut sums) = (self.to_array(), [0.0; LANES]);
        for lane in 0..LANES {
            sums[lane] = f64::from(values[lane]) + f64::from(values[lane + LANES]);
        }
        Lanes::new(self.simd, sums)
    }
}

impl<S: Simd> Lanes<S> {
    /// Each lane rounded to single precision.
    #[inline(always)]
    pub fn narrowed(self) -> [f32; LANES] {
        let (values, mut singles) = (self.to_array(), [0.0; LANES]);
        for lane in 0..LANES {
            singles[lane] = values[lane] as f32;
        }
        singles
    }
}
