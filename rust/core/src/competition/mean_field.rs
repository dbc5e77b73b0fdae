//! Aikman and Watkinson (1980): 1 / (1 + (Σs / plot area)^φ1 (mean s / s)^φ2), for zone areas s.

use std::f64::consts::PI;

use serde::Deserialize;

use crate::simd::{Lanes, Simd};
use crate::stand::StandView;

use super::stand_wide::StandWideRule;

#[derive(Debug, Deserialize)]
pub struct MeanField {
    crowding: f64,
    asymmetry: f64,
}

impl StandWideRule for MeanField {
    fn term(&self, stand: &StandView, plant: usize) -> f64 {
        PI * stand.zone_radius(plant) * stand.zone_radius(plant)
    }

    #[inline(always)]
    fn share<S: Simd>(
        &self,
        stand: &StandView,
        total: f64,
        count: f64,
        areas: Lanes<S>,
    ) -> Lanes<S> {
        let crowding = areas.constant(total / stand.plot.area()).ln() * self.crowding;
        let smallness = ((total / count) / areas).ln() * self.asymmetry;
        1.0 / (1.0 + (crowding + smallness).exp())
    }
}
