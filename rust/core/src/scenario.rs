//! A run's settings. Python fills in every default and checks every range.

use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::competition::Competition;
use crate::error::{Error, Result};
use crate::growth::{Growth, Variation};
use crate::mortality::{Mortality, Thinning};
use crate::placement::{Placement, Sizes};
use crate::resources::{Ground, Weather};
use crate::space::Plot;
use crate::stand::Geometry;

#[derive(Clone, Copy, Debug, Deserialize, PartialEq)]
#[serde(rename_all = "snake_case")]
pub enum Method {
    Euler,
    Rk4,
    RandomSequential,
}

#[derive(Debug, Deserialize)]
pub struct Schedule {
    pub start: f64,
    pub step: f64,
    pub steps: u32,
    pub method: Method,
    /// The last step is recorded too.
    pub steps_per_record: std::num::NonZeroU32,
    /// In ascending order.
    pub snapshot_steps: Vec<u32>,
}

impl Schedule {
    pub fn records(&self) -> usize {
        self.steps.div_ceil(self.steps_per_record.get()) as usize + 1
    }

    pub fn is_recorded(&self, step: u32) -> bool {
        step % self.steps_per_record == 0 || step == self.steps
    }
}

#[derive(Debug, Deserialize)]
pub struct Scenario {
    pub seed: u64,
    pub plot: Plot,
    pub schedule: Schedule,
    pub placement: Placement,
    pub sizes: Sizes,
    pub geometry: Geometry,
    pub competition: Competition,
    pub growth: Growth,
    pub variation: Variation,
    pub mortality: Mortality,
    pub ground: Ground,
    pub weather: Weather,
    pub thinnings: Vec<Thinning>,
    /// The borders between size bins, in ascending order. The outer bins have no far edge.
    pub bin_borders: Vec<f64>,
}

pub fn from_json<T: DeserializeOwned>(text: &str) -> Result<T> {
    serde_json::from_str(text).map_err(|error| Error::Invalid(error.to_string()))
}
