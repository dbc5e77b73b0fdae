//! The resource level at each stem.

use std::ops::Range;

use serde::Deserialize;

use crate::error::{Error, Result};
use crate::random::{Key, UnitLognormal, normal};
use crate::runtime::{CHUNK, Runtime};
use crate::stand::Stand;

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Direction {
    X,
    Y,
}

#[derive(Debug, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Ground {
    Uniform,
    Gradient {
        direction: Direction,
        low: f64,
        high: f64,
    },
    /// `levels[row][column]`, with the borders between cells in ascending order.
    Raster {
        x_borders: Vec<f64>,
        y_borders: Vec<f64>,
        levels: Vec<Vec<f64>>,
    },
    /// Lognormal with mean 1. Its logarithm has the correlation exp(−(r / length)²).
    RandomField {
        variance: f64,
        correlation_length: f64,
    },
}

impl Ground {
    /// Empty if every level is 1.
    pub fn levels(
        &self,
        runtime: &Runtime,
        stand: &Stand,
        rows: Range<usize>,
        key: Key,
    ) -> Result<Vec<f64>> {
        if let Self::Uniform = self {
            return Ok(Vec::new());
        }
        let mut levels = vec![0.0; rows.len()];
        runtime.chunks(&mut levels, CHUNK, |start, levels| {
            for (level, plant) in levels.iter_mut().zip(rows.start + start..) {
                let found = self.level(stand, plant, key);
                *level =
                    found.ok_or_else(|| Error::Invalid("the raster has missing cells".into()))?;
            }
            Ok(())
        })?;
        Ok(levels)
    }

    fn level(&self, stand: &Stand, plant: usize, key: Key) -> Option<f64> {
        let (x, y, plot) = (stand.x[plant], stand.y[plant], &stand.plot);
        Some(match self {
            Self::Uniform => 1.0,
            Self::Gradient { direction: Direction::X, low, high } => {
                low + (high - low) * x / plot.width
            }
            Self::Gradient { direction: Direction::Y, low, high } => {
                low + (high - low) * y / plot.height
            }
            Self::Raster { x_borders, y_borders, levels } => {
                let row = levels.get(y_borders.partition_point(|&border| border <= y))?;
                *row.get(x_borders.partition_point(|&border| border <= x))?
            }
            Self::RandomField { variance, correlation_length } => {
                let columns = nodes_near(x, plot.width, *correlation_length, plot.is_torus());
                let rows = nodes_near(y, plot.height, *correlation_length, plot.is_torus());
                let mut sum = 0.0;
                for &(column, across) in &columns {
                    let key = key.child(column as u64);
                    for &(row, up) in &rows {
                        sum += across * up * normal(&mut key.child(row as u64).draws());
                    }
                }
                UnitLognormal::with_variance(*variance).at(sum)
            }
        })
    }
}

/// The field is white noise on a lattice, smoothed by a Gaussian. The noise comes from each node's
/// key, so nothing is stored. This lists one axis's nearby nodes, with weights whose squares sum to 1.
fn nodes_near(position: f64, side: f64, length: f64, torus: bool) -> Vec<(i64, f64)> {
    let sigma = 0.5 * length;
    let around = (side / sigma).ceil();
    if torus && around <= 1.0 {
        return vec![(0, 1.0)];
    }
    let spacing = if torus { side / around } else { sigma };
    let (nearest, reach) =
        ((position / spacing).round() as i64, (4.0 * sigma / spacing).ceil() as i64);
    let mut nodes: Vec<(i64, f64)> = Vec::with_capacity(2 * reach as usize + 1);
    for node in nearest - reach..=nearest + reach {
        let offset = (node as f64 * spacing - position) / sigma;
        let weight = libm::exp(-0.5 * offset * offset);
        let node = if torus { node.rem_euclid(around as i64) } else { node };
        match nodes.iter_mut().find(|(known, _)| *known == node) {
            Some((_, total)) => *total += weight,
            None => nodes.push((node, weight)),
        }
    }
    let norm = nodes.iter().map(|(_, weight)| weight * weight).sum::<f64>().sqrt();
    nodes.iter_mut().for_each(|(_, weight)| *weight /= norm);
    nodes
}
