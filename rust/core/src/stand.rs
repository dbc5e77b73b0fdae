//! The living plants of one replicate, as columns in the order of their spatial hash.

use std::f64::consts::PI;

use serde::Deserialize;

use crate::error::{Error, Result};
use crate::mortality::Fate;
use crate::runtime::{CHUNK, Runtime};
use crate::simd::{LANES, Lanes, Simd, vectorized};
use crate::space::{Plot, curve_order, permuted};

/// Below this a size counts as zero.
pub const MIN_SIZE: f64 = 1e-300;
/// Sizes and radii stay where their squares and sums are finite.
pub const MAX_SIZE: f64 = 1e140;
/// Overlap areas take a radius to the fourth power, which must not underflow.
pub const MIN_RADIUS: f64 = 1e-50;

#[derive(Clone, Copy, Debug, Deserialize)]
pub struct Geometry {
    pub coefficient: f64,
    pub exponent: f64,
    pub zoi_scale: f64,
}

impl Geometry {
    /// Size is both crown and zone radius.
    pub const UNIT: Self = Self { coefficient: 1.0, exponent: 1.0, zoi_scale: 1.0 };

    /// The log size and crown radius that go with `size`.
    #[inline(always)]
    pub fn derive<S: Simd>(&self, size: Lanes<S>) -> Result<(Lanes<S>, Lanes<S>)> {
        let log = size.ln();
        let power = if self.exponent == 1.0 { size } else { (log * self.exponent).exp() };
        let crown = (power * self.coefficient).max(size.constant(MIN_RADIUS));
        let limit = size.constant(MAX_SIZE);
        match (size.lt(limit) & crown.lt(limit)).bits() {
            u8::MAX => Ok((log, crown)),
            _ => Err(Error::SizeOverflow),
        }
    }

    #[inline(always)]
    pub fn zone_area<S: Simd>(&self, crown: Lanes<S>) -> Lanes<S> {
        (crown * self.zoi_scale).square() * PI
    }
}

pub struct Stand {
    pub plot: Plot,
    pub geometry: Geometry,
    /// Each plant's number in the order of placement.
    pub id: Vec<u32>,
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    pub size: Vec<f64>,
    pub log_size: Vec<f64>,
    /// Crown radius; 0 for a plant that died earlier in a step of single picks.
    pub crown: Vec<f64>,
    /// Each plant's own growth factor; empty if all are 1.
    pub vigour: Vec<f64>,
    /// The resource level at each stem; empty if all are 1.
    pub ground: Vec<f64>,
}

impl Stand {
    pub fn new(
        runtime: &Runtime,
        plot: Plot,
        geometry: Geometry,
        [x, y, size]: [&[f64]; 3],
    ) -> Result<Self> {
        if x.len() != y.len() || x.len() != size.len() || u32::try_from(x.len()).is_err() {
            return Err(Error::Invalid("columns differ in length or are too long".into()));
        }
        let id = curve_order(runtime, &plot, x, y)?;
        let mut stand = Self {
            plot,
            geometry,
            x: permuted(runtime, x, &id)?,
            y: permuted(runtime, y, &id)?,
            size: permuted(runtime, size, &id)?,
            log_size: vec![0.0; id.len()],
            crown: vec![0.0; id.len()],
            vigour: Vec::new(),
            ground: Vec::new(),
            id,
        };
        stand.refresh(runtime)?;
        Ok(stand)
    }

    /// A stand whose zone radii and weights are given outright. The weights serve as sizes.
    pub fn of_zones(runtime: &Runtime, plot: Plot, columns: [&[f64]; 4]) -> Result<Self> {
        let [x, y, radius, weight] = columns;
        if radius.len() != weight.len() {
            return Err(Error::Invalid("columns differ in length".into()));
        }
        let mut stand = Self::new(runtime, plot, Geometry::UNIT, [x, y, radius])?;
        stand.size = permuted(runtime, weight, &stand.id)?;
        stand.log_size = stand.size.iter().map(|&weight| libm::log(weight)).collect();
        Ok(stand)
    }

    /// One value a plant, rearranged into the order of placement. No plant may have been removed.
    pub fn in_placement_order<T: Copy + Default>(&self, values: &[T]) -> Vec<T> {
        let mut arranged = vec![T::default(); values.len()];
        for (&id, &value) in self.id.iter().zip(values) {
            arranged[id as usize] = value;
        }
        arranged
    }

    pub fn len(&self) -> usize {
        self.id.len()
    }

    pub fn is_empty(&self) -> bool {
        self.id.is_empty()
    }

    pub fn positions(&self) -> [&[f64]; 2] {
        [&self.x, &self.y]
    }

    #[inline(always)]
    pub fn zone_radius(&self, plant: usize) -> f64 {
        self.geometry.zoi_scale * self.crown[plant]
    }

    /// Bring the columns that follow from size up to date.
    pub fn refresh(&mut self, runtime: &Runtime) -> Result<()> {
        let derived = self.log_size.chunks_mut(CHUNK).zip(self.crown.chunks_mut(CHUNK));
        runtime.each(self.size.chunks(CHUNK).zip(derived), |(sizes, (logs, crowns))| {
            vectorized!(runtime.level, |simd| {
                for start in (0..sizes.len()).step_by(LANES) {
                    let (log, crown) =
                        self.geometry.derive(Lanes::read(simd, sizes, start, 1.0))?;
                    log.write(logs, start);
                    crown.write(crowns, start);
                }
                Ok(())
            })
        })
    }

    pub fn remove_dead(&mut self, runtime: &Runtime, fates: &[Fate]) {
        let Some(first) = fates.iter().position(|&fate| fate != Fate::Alive) else {
            return;
        };
        let Self { id, x, y, size, log_size, crown, vigour, ground, .. } = self;
        let compact = |columns: &mut [&mut Vec<f64>]| {
            columns.iter_mut().for_each(|column| keep_living(column, fates, first));
        };
        runtime.both(
            fates.len(),
            || compact(&mut [size, log_size, crown, vigour]),
            || {
                compact(&mut [x, y, ground]);
                keep_living(id, fates, first);
            },
        );
    }
}

fn keep_living<T: Copy>(column: &mut Vec<T>, fates: &[Fate], first_dead: usize) {
    if column.is_empty() {
        return;
    }
    let (values, mut kept) = (column.as_mut_slice(), first_dead);
    for (plant, &fate) in fates.iter().enumerate().skip(first_dead) {
        values[kept] = values[plant];
        kept += usize::from(fate == Fate::Alive);
    }
    column.truncate(kept);
}
