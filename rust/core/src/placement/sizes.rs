//! The distributions of starting sizes and of drawn parameters.

use rand::{Rng, RngExt};
use serde::Deserialize;

use crate::error::{Error, Result};
use crate::random::{Key, UnitLognormal, normal, uniform};
use crate::runtime::Runtime;
use crate::stand::MIN_SIZE;

/// Scenarios keep at least a thousandth of a distribution, so this many draws cannot all miss.
const MAX_DRAWS: usize = 1_000_000;

#[derive(Debug, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Sizes {
    Equal { value: f64 },
    Normal(Truncated),
    Lognormal(Truncated),
    Uniform { min: f64, max: f64 },
    Resample { values: Vec<f64> },
}

/// The mean and standard deviation are those of the sizes before truncation.
#[derive(Debug, Deserialize)]
pub struct Truncated {
    mean: f64,
    sd: f64,
    min: Option<f64>,
    max: Option<f64>,
}

impl Sizes {
    pub fn draw(&self, runtime: &Runtime, count: usize, key: Key) -> Result<Vec<f64>> {
        let mut random = key.stream();
        (0..count).map(|_| runtime.check().and_then(|()| self.size(&mut random))).collect()
    }

    pub fn size(&self, random: &mut impl Rng) -> Result<f64> {
        self.at_least(MIN_SIZE, random)
    }

    /// Unlike a size, it may be 0 or negative.
    pub fn number(&self, random: &mut impl Rng) -> Result<f64> {
        self.at_least(f64::MIN, random)
    }

    fn at_least(&self, least: f64, random: &mut impl Rng) -> Result<f64> {
        let (low, high) = match self {
            Self::Normal(law) | Self::Lognormal(law) => (law.min, law.max),
            _ => (None, None),
        };
        let allowed = low.unwrap_or(least).max(least)..=high.unwrap_or(f64::INFINITY);
        let value =
            (0..MAX_DRAWS).map(|_| self.propose(random)).find(|size| allowed.contains(size));
        value.ok_or_else(|| Error::Invalid("no starting size is possible".into()))
    }

    fn propose(&self, random: &mut impl Rng) -> f64 {
        match self {
            Self::Equal { value } => *value,
            Self::Normal(law) => law.mean + law.sd * normal(random),
            Self::Lognormal(law) => {
                let cv = law.sd / law.mean;
                law.mean * UnitLognormal::with_variance(cv * cv).at(normal(random))
            }
            Self::Uniform { min, max } => min + (max - min) * uniform(random),
            Self::Resample { values } if values.is_empty() => f64::NAN,
            Self::Resample { values } => {
                values[random.random_range(0..values.len() as u64) as usize]
            }
        }
    }
}
