//! Random point patterns. They are made on a torus even for an open plot, which keeps their
//! intensity the same up to the edge.

use rand::{Rng, RngExt};
use rand_distr::Poisson;

use crate::error::{Error, Result};
use crate::mortality::{ALONE, Contacts};
use crate::random::{normal, uniform};
use crate::runtime::Runtime;
use crate::space::{Plot, curve_order, permuted};

use super::Points;

fn poisson_count(mean: f64, random: &mut impl Rng) -> Result<usize> {
    if mean == 0.0 {
        return Ok(0);
    }
    let law = Poisson::new(mean).map_err(|error| Error::Invalid(error.to_string()))?;
    Ok(random.sample(law) as usize)
}

pub fn fixed(plot: &Plot, count: usize, random: &mut impl Rng) -> Points {
    (0..count).map(|_| (plot.width * uniform(random), plot.height * uniform(random))).unzip()
}

pub fn poisson(plot: &Plot, intensity: f64, random: &mut impl Rng) -> Result<Points> {
    let count = poisson_count(intensity * plot.area(), random)?;
    Ok(fixed(plot, count, random))
}

/// Poisson candidates, less each that has an earlier one within `distance`, kept or not.
pub fn matern2(
    runtime: &Runtime,
    plot: &Plot,
    intensity: f64,
    distance: f64,
    random: &mut impl Rng,
) -> Result<Points> {
    let (x, y) = poisson(plot, intensity, random)?;
    let order = curve_order(runtime, plot, &x, &y)?;
    let (near_x, near_y) = (permuted(runtime, &x, &order)?, permuted(runtime, &y, &order)?);
    let mut contacts = Contacts::new(&Plot::new(plot.width, plot.height, true));
    let earliness = |point: usize| u128::from(!order[point]);
    let rivals =
        contacts.find_rivals(runtime, [&near_x, &near_y], |_| 0.5 * distance, &earliness)?;
    let mut kept = vec![false; x.len()];
    for (&point, &rival) in order.iter().zip(rivals) {
        kept[point as usize] = rival == ALONE;
    }
    Ok((0..x.len()).filter(|&point| kept[point]).map(|point| (x[point], y[point])).unzip())
}

/// Poisson parents, each replaced by a Poisson number of normally scattered offspring.
pub fn thomas(
    plot: &Plot,
    intensity: f64,
    mean_offspring: f64,
    sigma: f64,
    random: &mut impl Rng,
) -> Result<Points> {
    let mut points = Points::default();
    for _ in 0..poisson_count(intensity * plot.area(), random)? {
        let (x, y) = (plot.width * uniform(random), plot.height * uniform(random));
        for _ in 0..poisson_count(mean_offspring, random)? {
            points.0.push((x + sigma * normal(random)).rem_euclid(plot.width));
            points.1.push((y + sigma * normal(random)).rem_euclid(plot.height));
        }
    }
    Ok(points)
}
