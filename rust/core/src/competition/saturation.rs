//! Nord-Larsen et al. (2006): (u^(δ−1) − 1) / (1 − δ), where u is mean size over capacity.

use serde::Deserialize;

use crate::simd::{Lanes, Simd};
use crate::stand::StandView;

use super::stand_wide::StandWideRule;

#[derive(Debug, Deserialize)]
pub struct Saturation {
    capacity: f64,
    shape: f64,
}

impl StandWideRule for Saturation {
    fn term(&self, stand: &StandView, plant: usize) -> f64 {
        stand.size[plant]
    }

    #[inline(always)]
    fn share<S: Simd>(&self, _: &StandView, total: f64, count: f64, sizes: Lanes<S>) -> Lanes<S> {
        let log_fullness = libm::log(total / (count * self.capacity));
        let bend = self.shape - 1.0;
        sizes.constant(if bend == 0.0 {
            -log_fullness
        } else {
            -libm::expm1(bend * log_fullness) / bend
        })
    }
}
