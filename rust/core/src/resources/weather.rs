//! A resource level common to all plants, which changes from one period to the next.

use serde::Deserialize;

use crate::random::{Key, UnitLognormal, normal};

#[derive(Debug, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Weather {
    Constant,
    /// Independent lognormal levels with mean 1.
    Random {
        cv: f64,
        period: f64,
    },
    /// Starts again when it runs out.
    Series {
        levels: Vec<f64>,
        period: f64,
    },
}

impl Weather {
    /// The mean level between two times since the start of the run.
    pub fn mean_level(&self, key: Key, from: f64, to: f64) -> f64 {
        match self {
            Self::Constant => 1.0,
            Self::Random { cv, period } => {
                let law = UnitLognormal::with_variance(cv * cv);
                average(from / period, to / period, |number| {
                    law.at(normal(&mut key.child(number).draws()))
                })
            }
            Self::Series { levels, period } => average(from / period, to / period, |number| {
                levels.get(number as usize % levels.len().max(1)).copied().unwrap_or(f64::NAN)
            }),
        }
    }
}

fn average(from: f64, to: f64, level: impl Fn(u64) -> f64) -> f64 {
    let weighted =
        |number: u64| level(number) * (to.min((number + 1) as f64) - from.max(number as f64));
    (from as u64..to.ceil() as u64).map(weighted).sum::<f64>() / (to - from)
}
