//! The ways in which a plant can die.

mod contact;
mod thinning;

pub use contact::{ALONE, Contacts};
pub use thinning::Thinning;

use serde::Deserialize;

use crate::random::{Key, uniform};
use crate::simd::{Lanes, Simd};
use crate::stand::Stand;

/// A death's number is its position in [`CAUSES`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(i8)]
pub enum Fate {
    Alive = -1,
    Contact,
    Suppression,
    NegativeGrowth,
    Shrinkage,
    Background,
    Thinning,
}

pub const CAUSES: [&str; 6] =
    ["contact", "suppression", "negative_growth", "shrinkage", "background", "thinning"];

#[derive(Clone, Copy, Debug, Deserialize)]
pub struct Mortality {
    pub contact: bool,
    /// 0 turns suppression off, also for rules whose shares can be negative.
    min_share: f64,
    negative_growth: bool,
    background: f64,
    background_exponent: f64,
    background_size: f64,
}

impl Mortality {
    /// Whether a plant survives its share and its growth rate before random factors.
    #[inline(always)]
    pub fn judge(&self, share: f64, rate: f64) -> Fate {
        if share < self.share_floor() {
            Fate::Suppression
        } else if rate < self.rate_floor() {
            Fate::NegativeGrowth
        } else {
            Fate::Alive
        }
    }

    /// A bit for each of eight plants that [`Self::judge`] would kill.
    #[inline(always)]
    pub fn at_risk<S: Simd>(&self, shares: Lanes<S>, rates: Lanes<S>) -> u8 {
        shares.lt(shares.constant(self.share_floor())).bits()
            | rates.lt(rates.constant(self.rate_floor())).bits()
    }

    #[inline(always)]
    fn share_floor(&self) -> f64 {
        if self.min_share > 0.0 { self.min_share } else { f64::NEG_INFINITY }
    }

    #[inline(always)]
    fn rate_floor(&self) -> f64 {
        if self.negative_growth { 0.0 } else { f64::NEG_INFINITY }
    }

    /// Kill with the hazard `background` · (size / `background_size`)^`background_exponent`.
    pub fn strike_at_random(&self, stand: &Stand, key: Key, duration: f64, fates: &mut [Fate]) {
        if self.background == 0.0 {
            return;
        }
        let log_reference = libm::log(self.background_size);
        for ((fate, &id), &log_size) in fates.iter_mut().zip(&stand.id).zip(&stand.log_size) {
            let relative = libm::exp(self.background_exponent * (log_size - log_reference));
            let risk = -libm::expm1(-self.background * relative * duration);
            if *fate == Fate::Alive && uniform(&mut key.child(id.into()).draws()) < risk {
                *fate = Fate::Background;
            }
        }
    }
}

/// Orders plants by size, and equal ones at random.
#[inline(always)]
pub fn size_rank(stand: &Stand, ties: Key, plant: usize) -> u128 {
    let tie = ties.child(stand.id[plant].into()).bits();
    u128::from(stand.size[plant].to_bits()) << 64 | u128::from(tie)
}
