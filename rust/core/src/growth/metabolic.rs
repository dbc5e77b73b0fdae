//! Velázquez et al. (2016): gain · m^(3/4) · share − maintenance · m.

use serde::Deserialize;

use crate::simd::{Lanes, Simd};

use super::Plants;

#[derive(Clone, Copy, Debug, Deserialize, PartialEq)]
pub struct Metabolic {
    gain: f64,
    maintenance: f64,
}

impl Metabolic {
    #[inline(always)]
    pub fn rate<S: Simd>(&self, plants: Plants<S>) -> Lanes<S> {
        (plants.log_size * 0.75).exp() * self.gain * plants.share - plants.size * self.maintenance
    }
}
