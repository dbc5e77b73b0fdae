//! Nord-Larsen et al. (2006): rate · ((v + 1)^a − 1) · share.

use serde::Deserialize;

use crate::simd::{Lanes, Simd};

use super::Plants;

#[derive(Debug, Deserialize)]
pub struct Power {
    rate: f64,
    asymmetry: f64,
}

impl Power {
    #[inline(always)]
    pub fn rate<S: Simd>(&self, plants: Plants<S>) -> Lanes<S> {
        (((plants.size + 1.0).ln() * self.asymmetry).exp() - 1.0) * self.rate * plants.share
    }
}
