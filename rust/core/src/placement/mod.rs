//! The starting stand.

mod lattice;
mod scatter;
mod sizes;

pub use sizes::Sizes;

use std::collections::BTreeMap;

use serde::Deserialize;

use crate::error::{Error, Result};
use crate::mortality::{Contacts, Fate};
use crate::random::{Key, Purpose, uniform};
use crate::runtime::Runtime;
use crate::scenario::Scenario;
use crate::space::Plot;
use crate::stand::Stand;

#[derive(Debug, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Placement {
    Random { count: Option<usize>, intensity: Option<f64> },
    Inhibition { count: usize },
    Matern2 { intensity: f64, distance: f64 },
    Thomas { intensity: f64, mean_offspring: f64, sigma: f64 },
    Grid { spacing: Option<f64>, count: Option<usize> },
    Hexagonal { spacing: Option<f64>, count: Option<usize> },
    Rows { spacing: f64, count: usize, along: Along },
    Groups { members: u32, spacing: f64, gap: f64 },
    StemMap(StemMap),
}

/// Where plants stand within a row.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq)]
#[serde(rename_all = "snake_case")]
pub enum Along {
    Even,
    Random,
}

/// Mapped plants are numbered first, so a plant's number is its row. Any column but the
/// positions may be empty or have gaps.
#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub struct StemMap {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    pub size: Vec<Option<f64>>,
    pub species: Vec<u32>,
    pub label: Vec<String>,
    pub growth_factor: Vec<Option<f64>>,
    pub birth_time: Vec<Option<f64>>,
    pub columns: BTreeMap<String, Vec<Option<f64>>>,
}

impl StemMap {
    /// What the column of this name has for a plant.
    pub fn value(&self, name: Option<&String>, id: u32) -> Option<f64> {
        mapped(self.columns.get(name?)?, id)
    }
}

/// What a column of the stem map has for a plant.
pub fn mapped(column: &[Option<f64>], id: u32) -> Option<f64> {
    column.get(id as usize).copied().flatten()
}

/// The x and y of each point.
type Points = (Vec<f64>, Vec<f64>);

/// Every plant, and every candidate for inhibition, with its position, size and species.
pub fn plant(runtime: &Runtime, scenario: &Scenario, key: Key) -> Result<Stand> {
    let (stems, kinds) = (scenario.stems(), scenario.kinds());
    let (mut x, mut y, mut species) = (stems.x.clone(), stems.y.clone(), stems.species.clone());
    species.resize(x.len(), 0);
    if species.iter().any(|&number| number as usize >= kinds.len()) {
        return Err(Error::Invalid("a stem is of no known species".into()));
    }
    let drawn = |id: u32| {
        let mut random = key.of(Purpose::MappedSizes).child(id.into()).draws();
        kinds[species[id as usize] as usize].sizes.size(&mut random)
    };
    let sizes = (0..x.len() as u32).map(|id| mapped(&stems.size, id).map_or_else(|| drawn(id), Ok));
    let mut size = sizes.collect::<Result<Vec<f64>>>()?;
    for (kind, number) in kinds.iter().zip(0u32..) {
        let own = |key: Key| if number == 0 { key } else { key.child(number.into()) };
        let points =
            kind.placement.points(runtime, &scenario.plot, own(key.of(Purpose::Positions)))?;
        let sizes = kind.sizes.draw(runtime, points.0.len(), own(key.of(Purpose::Sizes)))?;
        for (all, own) in [(&mut x, points.0), (&mut y, points.1), (&mut size, sizes)] {
            if all.is_empty() { *all = own } else { all.extend(own) }
        }
        species.resize(if kinds.len() > 1 { x.len() } else { 0 }, number);
    }
    let mut stand = Stand::new(runtime, scenario.plot, scenario.common.geometry, [&x, &y, &size])?;
    if kinds.len() > 1 {
        stand.species = stand.id.iter().map(|&id| species[id as usize]).collect();
    }
    Ok(stand)
}

impl Placement {
    fn points(&self, runtime: &Runtime, plot: &Plot, key: Key) -> Result<Points> {
        let random = &mut key.stream();
        Ok(match *self {
            Self::StemMap(_) => Points::default(),
            Self::Random { count: Some(count), .. } | Self::Inhibition { count } => {
                scatter::fixed(plot, count, random)
            }
            Self::Random { intensity, .. } => {
                scatter::poisson(plot, intensity.unwrap_or(0.0), random)?
            }
            Self::Matern2 { intensity, distance } => {
                scatter::matern2(runtime, plot, intensity, distance, random)?
            }
            Self::Thomas { intensity, mean_offspring, sigma } => {
                scatter::thomas(plot, intensity, mean_offspring, sigma, random)?
            }
            Self::Grid { spacing: Some(spacing), .. } => lattice::square(plot, spacing),
            Self::Hexagonal { spacing: Some(spacing), .. } => lattice::hexagonal(plot, spacing),
            Self::Grid { count, .. } => lattice::by_count(plot, count.unwrap_or(0), false),
            Self::Hexagonal { count, .. } => lattice::by_count(plot, count.unwrap_or(0), true),
            Self::Rows { spacing, count, along } => {
                let (mut x, y) = lattice::rows(plot, spacing, count);
                if along == Along::Random {
                    x.fill_with(|| plot.width * uniform(random));
                }
                (x, y)
            }
            Self::Groups { members, spacing, gap } => lattice::groups(plot, members, spacing, gap),
        })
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

/// Keep each candidate for inhibition whose crown touches no plant placed before it, and number
/// those that are left.
pub fn inhibit(runtime: &Runtime, scenario: &Scenario, stand: &mut Stand) -> Result<()> {
    let is_inhibited = |placement: &Placement| matches!(placement, Placement::Inhibition { .. });
    let kinds = scenario.kinds();
    if !kinds.iter().any(|kind| is_inhibited(&kind.placement)) {
        return Ok(());
    }
    let mut fates = vec![Fate::Alive; stand.len()];
    let earliness = |plant: usize| u128::from(!stand.id[plant]);
    let stays = |plant: usize| !is_inhibited(&kinds[stand.species_of(plant)].placement);
    let discs = (stand.positions(), stand.crown.as_slice());
    Contacts::new(&stand.plot).settle(runtime, discs, earliness, stays, &mut fates)?;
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
