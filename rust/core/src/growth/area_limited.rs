//! Aikman and Watkinson (1980): rate · (s · share − s(W) (w / W)²), for zone area s and maximum W.

use serde::Deserialize;

use crate::simd::{Lanes, Simd};
use crate::stand::Geometry;

use super::Plants;

#[derive(Clone, Copy, Debug, Deserialize, PartialEq)]
pub struct AreaLimited {
    rate: f64,
    max_size: f64,
}

impl AreaLimited {
    #[inline(always)]
    pub fn rate<S: Simd>(&self, plants: Plants<S>, geometry: &Geometry) -> Lanes<S> {
        // s(W) (w / W)² is s (w / W)^(2 − 2 exponent).
        let upkeep = ((plants.size / self.max_size).ln() * (2.0 - 2.0 * geometry.exponent)).exp();
        geometry.zone_area(plants.crown) * (plants.share - upkeep) * self.rate
    }
}
