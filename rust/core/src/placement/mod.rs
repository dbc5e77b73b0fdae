//! The starting stand.

mod lattice;
mod scatter;
mod sizes;

pub use sizes::Sizes;

use serde::Deserialize;

use crate::error::{Error, Result};
use crate::mortality::{Contacts, Fate};
use crate::random::{Key, Purpose};
use crate::runtime::Runtime;
use crate::space::Plot;
use crate::stand::{Geometry, Stand};

#[derive(Debug, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Placement {
    Random { count: Option<usize>, intensity: Option<f64> },
    Inhibition { count: usize },
    Matern2 { intensity: f64, distance: f64 },
    Thomas { intensity: f64, mean_offspring: f64, sigma: f64 },
    Grid { spacing: f64 },
    Hexagonal { spacing: f64 },
    Groups { members: u32, spacing: f64, gap: f64 },
    StemMap { x: Vec<f64>, y: Vec<f64>, size: Vec<f64> },
}

/// The x and y of each point.
type Points = (Vec<f64>, Vec<f64>);

impl Placement {
    pub fn plant(
        &self,
        runtime: &Runtime,
        plot: Plot,
        geometry: Geometry,
        sizes: &Sizes,
        key: Key,
    ) -> Result<Stand> {
        let random = &mut key.of(Purpose::Positions).stream();
        let (x, y) = match *self {
            Self::StemMap { ref x, ref y, ref size } => {
                return Stand::new(runtime, plot, geometry, [x, y, size]);
            }
            Self::Random { count: Some(count), .. } | Self::Inhibition { count } => {
                scatter::fixed(&plot, count, random)
            }
            Self::Random { intensity, .. } => {
                scatter::poisson(&plot, intensity.unwrap_or(0.0), random)?
            }
            Self::Matern2 { intensity, distance } => {
                scatter::matern2(runtime, &plot, intensity, distance, random)?
            }
            Self::Thomas { intensity, mean_offspring, sigma } => {
                scatter::thomas(&plot, intensity, mean_offspring, sigma, random)?
            }
            Self::Grid { spacing } => lattice::square(&plot, spacing),
            Self::Hexagonal { spacing } => lattice::hexagonal(&plot, spacing),
            Self::Groups { members, spacing, gap } => lattice::groups(&plot, members, spacing, gap),
        };
        let size = sizes.draw(runtime, x.len(), key.of(Purpose::Sizes))?;
        let mut stand = Stand::new(runtime, plot, geometry, [&x, &y, &size])?;
        if let Self::Inhibition { .. } = self {
            drop((x, y, size));
            inhibit(runtime, &mut stand)?;
        }
        Ok(stand)
    }

    /// Fail if the stand has outgrown what the placement promises.
    pub fn check(&self, stand: &Stand) -> Result<()> {
        if let Self::Groups { gap, .. } = *self {
            let radius = stand.geometry.zoi_scale * stand.crown.iter().copied().fold(0.0, f64::max);
            if 2.0 * radius > gap {
                return Err(Error::GroupsMeet { radius, gap });
            }
        }
        Ok(())
    }
}

/// Keep each candidate whose crown touches none kept before it, and number those that are left.
fn inhibit(runtime: &Runtime, stand: &mut Stand) -> Result<()> {
    let mut fates = vec![Fate::Alive; stand.len()];
    let earliness = |plant: usize| u128::from(!stand.id[plant]);
    Contacts::new(&stand.plot).settle(
        runtime,
        stand.positions(),
        &stand.crown,
        earliness,
        &mut fates,
    )?;
    let mut numbers = vec![0; stand.len()];
    for (&id, &fate) in stand.id.iter().zip(&fates) {
        numbers[id as usize] = u32::from(fate == Fate::Alive);
    }
    let mut kept = 0;
    for number in &mut numbers {
        kept += std::mem::replace(number, kept);
    }
    stand.remove_dead(runtime, &fates);
    stand.id.iter_mut().for_each(|id| *id = numbers[*id as usize]);
    Ok(())
}
