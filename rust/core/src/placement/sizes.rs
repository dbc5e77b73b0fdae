//! Starting sizes.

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
        let (low, high) = match self {
            Self::Normal(law) | Self::Lognormal(law) => (law.min, law.max),
            _ => (None, None),
        };
        let allowed = low.unwrap_or(0.0).max(MIN_SIZE)..=high.unwrap_or(f64::INFINITY);
        let draw = |_| {
            runtime.check()?;
            let size = (0..MAX_DRAWS)
                .map(|_| self.propose(&mut random))
                .find(|size| allowed.contains(size));
            size.ok_or_else(|| Error::Invalid("no starting size is possible".into()))
        };
        (0..count).map(draw).collect()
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
