//! Wiegand et al. (2008): d (1 − (d / max)^shape) · rate · share, in each period.

use serde::Deserialize;

use crate::simd::{Lanes, Simd};

use super::Plants;

#[derive(Clone, Copy, Debug, Deserialize, PartialEq)]
pub struct Richards {
    rate: f64,
    period: f64,
    shape: f64,
    max_size: f64,
}

impl Richards {
    #[inline(always)]
    pub fn rate<S: Simd>(&self, plants: Plants<S>) -> Lanes<S> {
        let fullness = ((plants.size / self.max_size).ln() * self.shape).exp();
        plants.size * (1.0 - fullness) * (self.rate / self.period) * plants.share
    }
}
