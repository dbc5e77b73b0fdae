//! The instruction sets, and the choice between them at run time.

use std::array;
use std::ops::IndexMut;

use bytemuck::{Pod, cast};

/// An instruction set. The provided methods are the portable form of what `pulp` lacks.
pub trait Simd: pulp::Simd {
    const REGISTERS: usize = 8 / Self::F64_LANES;
    const SINGLE_REGISTERS: usize = 16 / Self::F32_LANES;
    /// Whether the level's minimum is exactly `if a < b { a } else { b }`, and its maximum alike.
    const PLAIN_MINIMUM: bool = false;
    type Values: Pod + IndexMut<usize, Output = Self::f64s>;
    type Masks: Copy + bytemuck::Zeroable + IndexMut<usize, Output = Self::m64s>;
    type Singles: Pod + IndexMut<usize, Output = Self::f32s>;

    /// One bit for each lane of a mask.
    #[inline(always)]
    fn mask_bits(self, masks: Self::Masks) -> u8 {
        let mut values: Self::Values = cast([1u64, 2, 4, 8, 16, 32, 64, 128]);
        for k in 0..Self::REGISTERS {
            values[k] = self.select_f64s(masks[k], values[k], self.splat_f64s(0.0));
        }
        let bits: [u64; 8] = cast(values);
        bits.iter().fold(0, |all, bit| all | bit) as u8
    }

    /// `values` where the mask is true, and zero elsewhere.
    #[inline(always)]
    fn keep_f64s(self, mask: Self::m64s, values: Self::f64s) -> Self::f64s {
        self.select_f64s(mask, values, self.splat_f64s(0.0))
    }

    #[inline(always)]
    fn keep_f32s(self, mask: Self::m32s, values: Self::f32s) -> Self::f32s {
        self.select_f32s(mask, values, self.splat_f32s(0.0))
    }

    /// Move each lane's low bits up into its exponent field.
    #[inline(always)]
    fn shift_up(self, values: Self::Values) -> Self::Values {
        cast(cast::<_, [u64; 8]>(values).map(|bits| bits << 52))
    }

    /// Move each lane's exponent field down into its low bits.
    #[inline(always)]
    fn shift_down(self, values: Self::Values) -> Self::Values {
        cast(cast::<_, [u64; 8]>(values).map(|bits| bits >> 52))
    }

    /// Two values, alternating.
    #[inline(always)]
    fn alternate(self, pair: [f64; 2]) -> Self::Values {
        cast(array::from_fn::<f64, 8, _>(|lane| pair[lane % 2]))
    }

    /// Four values, four times over.
    #[inline(always)]
    fn repeat(self, four: [f32; 4]) -> Self::Singles {
        cast([four; 4])
    }
}

impl Simd for pulp::Scalar {
    type Values = [Self::f64s; 8];
    type Masks = [Self::m64s; 8];
    type Singles = [Self::f32s; 16];
}

#[cfg(target_arch = "aarch64")]
impl Simd for pulp::aarch64::Neon {
    type Values = [Self::f64s; 4];
    type Masks = [Self::m64s; 4];
    type Singles = [Self::f32s; 4];
}

#[cfg(target_arch = "x86_64")]
impl Simd for pulp::x86::V3 {
    const PLAIN_MINIMUM: bool = true;
    type Values = [Self::f64s; 2];
    type Masks = [Self::m64s; 2];
    type Singles = [Self::f32s; 2];

    #[inline(always)]
    fn mask_bits(self, [low, high]: Self::Masks) -> u8 {
        let low = self.avx._mm256_movemask_pd(cast(low));
        let high = self.avx._mm256_movemask_pd(cast(high));
        (low | high << 4) as u8
    }

    // A blend with zero compiles to this AND and a needless second comparison.
    #[inline(always)]
    fn keep_f64s(self, mask: Self::m64s, values: Self::f64s) -> Self::f64s {
        pulp::Simd::and_f64s(self, cast(mask), values)
    }

    #[inline(always)]
    fn keep_f32s(self, mask: Self::m32s, values: Self::f32s) -> Self::f32s {
        pulp::Simd::and_f32s(self, cast(mask), values)
    }

    #[inline(always)]
    fn shift_up(self, [low, high]: Self::Values) -> Self::Values {
        cast([
            self.avx2._mm256_slli_epi64::<52>(cast(low)),
            self.avx2._mm256_slli_epi64::<52>(cast(high)),
        ])
    }

    #[inline(always)]
    fn shift_down(self, [low, high]: Self::Values) -> Self::Values {
        cast([
            self.avx2._mm256_srli_epi64::<52>(cast(low)),
            self.avx2._mm256_srli_epi64::<52>(cast(high)),
        ])
    }

    #[inline(always)]
    fn alternate(self, pair: [f64; 2]) -> Self::Values {
        cast([self.avx._mm256_set_m128d(cast(pair), cast(pair)); 2])
    }

    #[inline(always)]
    fn repeat(self, four: [f32; 4]) -> Self::Singles {
        cast([self.avx._mm256_set_m128(cast(four), cast(four)); 2])
    }
}

#[cfg(target_arch = "x86_64")]
impl Simd for pulp::x86::V4 {
    const PLAIN_MINIMUM: bool = true;
    type Values = [Self::f64s; 1];
    type Masks = [Self::m64s; 1];
    type Singles = [Self::f32s; 1];

    #[inline(always)]
    fn mask_bits(self, [mask]: Self::Masks) -> u8 {
        mask.0
    }

    #[inline(always)]
    fn shift_up(self, values: Self::Values) -> Self::Values {
        cast(self.avx512f._mm512_slli_epi64::<52>(cast(values)))
    }

    #[inline(always)]
    fn shift_down(self, values: Self::Values) -> Self::Values {
        cast(self.avx512f._mm512_srli_epi64::<52>(cast(values)))
    }

    #[inline(always)]
    fn alternate(self, pair: [f64; 2]) -> Self::Values {
        cast(self.avx512dq._mm512_broadcast_f64x2(cast(pair)))
    }

    #[inline(always)]
    fn repeat(self, four: [f32; 4]) -> Self::Singles {
        cast(self.avx512f._mm512_broadcast_f32x4(cast(four)))
    }
}

/// An instruction set that this processor has.
#[derive(Clone, Copy, Debug)]
pub enum Level {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(pulp::x86::V3),
    #[cfg(target_arch = "x86_64")]
    Avx512(pulp::x86::V4),
    #[cfg(target_arch = "aarch64")]
    Neon(pulp::aarch64::Neon),
}

impl Level {
    /// Every level of this processor, slowest first.
    pub fn available() -> Vec<Self> {
        let levels = [
            Some(Self::Portable),
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V3::try_new().map(Self::Avx2),
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V4::try_new().map(Self::Avx512),
            #[cfg(target_arch = "aarch64")]
            pulp::aarch64::Neon::try_new().map(Self::Neon),
        ];
        levels.into_iter().flatten().collect()
    }

    pub fn best() -> Self {
        Self::available().pop().unwrap_or(Self::Portable)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => "avx2",
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => "avx512",
            #[cfg(target_arch = "aarch64")]
            Self::Neon(_) => "neon",
        }
    }
}

/// Makes a closure callable only once. Others are called through a shim that is not inlined.
#[inline(always)]
pub fn once<R, F: FnOnce() -> R>(closure: F) -> F {
    closure
}

/// Compile `$body` once for each level, with `$simd` as its token, and run the one for `$level`.
macro_rules! vectorized {
    ($level:expr, |$simd:ident| $body:expr) => {
        match $level {
            $crate::simd::Level::Portable => {
                let $simd = pulp::Scalar;
                pulp::NullaryFnOnce::call($crate::simd::once(
                    #[inline(always)]
                    || $body,
                ))
            }
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Level::Avx2($simd) => $simd.vectorize($crate::simd::once(
                #[inline(always)]
                || $body,
            )),
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Level::Avx512($simd) => $simd.vectorize($crate::simd::once(
                #[inline(always)]
                || $body,
            )),
            #[cfg(target_arch = "aarch64")]
            $crate::simd::Level::Neon($simd) => $simd.vectorize($crate::simd::once(
                #[inline(always)]
                || $body,
            )),
        }
    };
}
pub(crate) use vectorized;
