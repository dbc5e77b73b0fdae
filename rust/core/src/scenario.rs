//! A run's settings. Python fills in every default and checks every range.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::competition::Competition;
use crate::error::{Error, Result};
use crate::growth::{Growth, Variation};
use crate::model::{Model, Written};
use crate::mortality::{Mortality, Thinning};
use crate::placement::{Placement, Sizes, StemMap};
use crate::recruitment::{Limits, Recruitment};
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
    /// Times and ages are whole multiples of one over this, so that three steps of 0.1 are 0.3.
    #[serde(default)]
    pub ticks: Option<f64>,
}

impl Schedule {
    pub fn time(&self, steps: f64) -> f64 {
        self.rounded(self.start + steps * self.step)
    }

    #[inline]
    pub fn rounded(&self, time: f64) -> f64 {
        self.ticks.map_or(time, |ticks| (time * ticks).round_ties_even() / ticks)
    }

    pub fn records(&self) -> usize {
        self.steps.div_ceil(self.steps_per_record.get()) as usize + 1
    }

    pub fn is_recorded(&self, step: u32) -> bool {
        step % self.steps_per_record == 0 || step == self.steps
    }
}

#[derive(Debug, Deserialize)]
pub struct Species {
    pub placement: Placement,
    pub sizes: Sizes,
    pub geometry: Geometry,
    pub growth: Growth,
    pub variation: Variation,
    pub mortality: Mortality,
    #[serde(default)]
    pub recruitment: Option<Recruitment>,
}

#[derive(Debug, Deserialize)]
pub struct Scenario {
    pub seed: u64,
    pub plot: Plot,
    pub schedule: Schedule,
    /// The only species. With `species`, it holds just their stem map and the stand's geometry.
    #[serde(flatten)]
    pub common: Species,
    #[serde(default)]
    pub species: Vec<Species>,
    pub competition: Competition,
    pub ground: Ground,
    pub weather: Weather,
    pub thinnings: Vec<Thinning>,
    /// The numbers of the trees to fell just after the record of each step.
    #[serde(default)]
    pub fellings: Vec<(u32, BTreeSet<u32>)>,
    /// Species and recruitment need these too.
    #[serde(default)]
    pub formulas: Option<Written>,
    #[serde(default)]
    pub limits: Limits,
    /// The borders between size bins, in ascending order. The outer bins have no far edge.
    pub bin_borders: Vec<f64>,
}

impl Scenario {
    /// The species, of which there is always at least one.
    #[inline]
    pub fn kinds(&self) -> &[Species] {
        if self.species.is_empty() { std::slice::from_ref(&self.common) } else { &self.species }
    }

    pub fn has_recruitment(&self) -> bool {
        self.kinds().iter().any(|kind| kind.recruitment.is_some())
    }

    pub fn stems(&self) -> &StemMap {
        static NONE: LazyLock<StemMap> = LazyLock::new(StemMap::default);
        if let Placement::StemMap(stems) = &self.common.placement { stems } else { &NONE }
    }

    /// The same scenario with these plants and no others.
    pub fn with_stems(mut self, stems: StemMap) -> Self {
        self.common.placement = Placement::StemMap(stems);
        for kind in &mut self.species {
            kind.placement = Placement::StemMap(StemMap::default());
        }
        self
    }

    pub fn model(&self) -> Result<Option<Model<'_>>> {
        let model = self.formulas.as_ref().map(Model::new).transpose();
        model.map_err(|mistake| Error::Invalid(mistake.problem))
    }
}

pub fn from_json<T: DeserializeOwned>(text: &str) -> Result<T> {
    serde_json::from_str(text).map_err(|error| Error::Invalid(error.to_string()))
}
