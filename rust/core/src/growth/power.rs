//! Nord-Larsen et al. (2006): rate · ((v + 1)^a − 1) · share.

use serde::Deserialize;

use crate::simd::{Lanes, Simd};

use super::Plants;

#[derive(Clone, Copy, Debug, Deserialize, PartialEq)]
pub struct Power {
    rate: f64,
    asymmetry: f64,
}

impl Power {
    #[inline(always)]
    pub fn rate<S: Simd>(&self, plants: Plants<S>) -> Lanes<S> {
        (plants.size.ln_1p() * self.asymmetry).exp_m1() * self.rate * plants.share
    }
}
