//! Where a seed lands.

use std::f64::consts::TAU;

use rand::Rng;
use serde::Deserialize;

use crate::random::{UnitLognormal, exponential, normal, uniform};
use crate::space::Plot;

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Dispersal {
    /// Density ∝ exp(−r² / 2σ²) over the ground.
    Gaussian { sigma: f64 },
    /// Density ∝ exp(−2r / mean) over the ground, so that distances have this mean.
    Exponential { mean: f64 },
    /// The distance is lognormal.
    Lognormal { mean: f64, sd: f64 },
    /// Even over a disc, or without a radius over the whole plot.
    Uniform { radius: Option<f64> },
}

impl Dispersal {
    pub const ANYWHERE: Self = Self::Uniform { radius: None };

    /// Nothing if the seed is lost over an open edge.
    pub fn land(self, plot: &Plot, [x, y]: [f64; 2], random: &mut impl Rng) -> Option<[f64; 2]> {
        let distance = match self {
            Self::Gaussian { sigma } => {
                return on_plot(plot, x + sigma * normal(random), y + sigma * normal(random));
            }
            Self::Exponential { mean } => 0.5 * mean * (exponential(random) + exponential(random)),
            Self::Lognormal { mean, sd } => {
                mean * UnitLognormal::with_variance((sd / mean) * (sd / mean)).at(normal(random))
            }
            Self::Uniform { radius: Some(radius) } => radius * uniform(random).sqrt(),
            Self::Uniform { radius: None } => {
                return Some([plot.width * uniform(random), plot.height * uniform(random)]);
            }
        };
        let (sin, cos) = libm::sincos(TAU * uniform(random));
        on_plot(plot, x + distance * cos, y + distance * sin)
    }
}

fn on_plot(plot: &Plot, x: f64, y: f64) -> Option<[f64; 2]> {
    match (0.0..=plot.width).contains(&x) && (0.0..=plot.height).contains(&y) {
        true => Some([x, y]),
        false => plot.is_torus().then(|| [x.rem_euclid(plot.width), y.rem_euclid(plot.height)]),
    }
}
