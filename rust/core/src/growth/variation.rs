//! Random factors on the growth rate: Wiegand's variants G2 to G4.

use serde::Deserialize;

use crate::random::{Key, normal, uniform};

#[derive(Clone, Copy, Debug, Deserialize)]
pub struct Variation {
    pub per_plant: f64,
    per_step: f64,
    dieback: f64,
    boost: f64,
}

impl Variation {
    /// The lasting factor of plant number `id`.
    pub fn plant_factor(&self, key: Key, id: u32) -> f64 {
        1.0 + self.per_plant * normal(&mut key.child(id.into()).draws())
    }

    #[inline(always)]
    pub fn constant_step_factor(&self) -> Option<f64> {
        (self.per_step == 0.0 && self.dieback == 0.0).then_some(self.boost)
    }

    /// The factor of update `number` in the step that `key` stands for.
    #[inline(always)]
    pub fn step_factor(&self, key: Key, number: u64) -> f64 {
        if let Some(factor) = self.constant_step_factor() {
            return factor;
        }
        let mut draws = key.child(number).draws();
        let mean = if uniform(&mut draws) < self.dieback { -1.0 } else { self.boost };
        mean + self.per_step * normal(&mut draws)
    }
}
