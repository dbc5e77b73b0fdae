//! Adler (1996): rate · share · y.

use serde::Deserialize;

use crate::simd::{Lanes, Simd};

use super::Plants;

#[derive(Clone, Copy, Debug, Deserialize, PartialEq)]
pub struct Exponential {
    rate: f64,
}

impl Exponential {
    #[inline(always)]
    pub fn rate<S: Simd>(&self, plants: Plants<S>) -> Lanes<S> {
        plants.size * self.rate * plants.share
    }
}
