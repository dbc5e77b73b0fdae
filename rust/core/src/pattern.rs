//! Loops over pairs of stems, for the statistics of stem maps.

use std::f64::consts::{FRAC_PI_2, TAU};

use serde::Deserialize;

use crate::error::{Error, Result};
use crate::runtime::Runtime;
use crate::space::{DiscIndex, Plot, curve_order, permuted};

#[derive(Clone, Copy, Debug, Deserialize, PartialEq)]
#[serde(rename_all = "snake_case")]
pub enum EdgeCorrection {
    None,
    Torus,
    Translation,
    Isotropic,
}

pub struct Pattern<'a> {
    runtime: &'a Runtime,
    plot: Plot,
    order: Vec<u32>,
    x: Vec<f64>,
    y: Vec<f64>,
}

impl<'a> Pattern<'a> {
    pub fn new(runtime: &'a Runtime, plot: Plot, x: &[f64], y: &[f64]) -> Result<Self> {
        if x.len() != y.len() {
            return Err(Error::Invalid("x and y differ in length".into()));
        }
        let order = curve_order(runtime, &plot, x, y)?;
        let (x, y) = (permuted(runtime, x, &order)?, permuted(runtime, y, &order)?);
        Ok(Self { runtime, plot, order, x, y })
    }

    fn offsets(&self, a: usize, b: usize) -> (f64, f64) {
        let [across, up] = self.plot.axes();
        (across.scalar_distance(self.x[a] - self.x[b]), up.scalar_distance(self.y[a] - self.y[b]))
    }

    fn distance(&self, a: usize, b: usize) -> f64 {
        let (dx, dy) = self.offsets(a, b);
        (dx * dx + dy * dy).sqrt()
    }

    /// Call `visit` for each stem with at least the stems within its `radius` plus theirs.
    fn visit<T: Default + Clone + Send>(
        &self,
        radius: impl Fn(usize) -> f64 + Sync,
        visit: impl Fn(usize, &[u32]) -> T + Sync,
    ) -> Result<Vec<T>> {
        let margin = 1e-9 * (self.plot.width + self.plot.height);
        let mut index = DiscIndex::new(&self.plot);
        index.rebuild(self.runtime, [&self.x, &self.y], |stem| radius(stem) + margin)?;
        let mut found = vec![T::default(); self.x.len()];
        index.for_each_disc(self.runtime, &mut found, |stem, others, result, (): &mut ()| {
            *result = visit(stem, others);
            Ok(())
        })?;
        let mut results = found.clone();
        for (&stem, result) in self.order.iter().zip(found) {
            results[stem as usize] = result;
        }
        Ok(results)
    }

    pub fn nearest_distances(&self) -> Result<Vec<f64>> {
        let nearest = |stem: usize, others: &mut dyn Iterator<Item = usize>| {
            others.map(|other| self.distance(stem, other)).fold(f64::INFINITY, f64::min)
        };
        // Stems next in the hash order are close by, which bounds the search.
        let bound = |stem: usize| {
            let around = stem.saturating_sub(2)..self.x.len().min(stem + 3);
            nearest(stem, &mut around.filter(|&other| other != stem))
                .min(self.plot.width + self.plot.height)
        };
        self.visit(bound, |stem, others| {
            nearest(stem, &mut others.iter().map(|&other| other as usize))
        })
    }

    /// Σ (sizeⱼ / sizeᵢ) / distance over the stems within `radius`.
    pub fn hegyi(&self, size: &[f64], radius: f64) -> Result<Vec<f64>> {
        if size.len() != self.x.len() {
            return Err(Error::Invalid("sizes and positions differ in length".into()));
        }
        let size = permuted(self.runtime, size, &self.order)?;
        let reach = 0.5 * radius.min(self.plot.width + self.plot.height);
        self.visit(
            |_| reach,
            |stem, others| {
                let pairs = others
                    .iter()
                    .map(|&other| (size[other as usize], self.distance(stem, other as usize)));
                let within = pairs.filter(|&(_, distance)| distance <= radius);
                within.fold(0.0, |sum, (other, distance)| sum + other / size[stem] / distance)
            },
        )
    }

    /// For each of the ascending `distances`, the summed edge weights of ordered pairs: of those
    /// within it or, given a `bandwidth`, of those near it, by the Epanechnikov kernel.
    /// The runtime must have one thread, which keeps the order of the sums fixed.
    pub fn pair_sums(
        &self,
        correction: EdgeCorrection,
        distances: &[f64],
        bandwidth: f64,
    ) -> Result<Vec<f64>> {
        let farthest = distances.last().map_or(0.0, |last| last + bandwidth);
        let reach = 0.5 * farthest.min(self.plot.width + self.plot.height);
        let sums = std::sync::Mutex::new(vec![0.0; distances.len()]);
        self.visit(
            |_| reach,
            |stem, others| {
                let mut sums = crate::runtime::lock(&sums);
                for &other in others {
                    let distance = self.distance(stem, other as usize);
                    let weight = self.edge_weight(correction, stem, other as usize);
                    let first = distances.partition_point(|&r| r < distance - bandwidth);
                    let rest = sums.iter_mut().zip(distances).skip(first);
                    if bandwidth == 0.0 {
                        rest.take(1).for_each(|(sum, _)| *sum += weight);
                        continue;
                    }
                    for (sum, r) in rest.take_while(|&(_, &r)| r < distance + bandwidth) {
                        let u = (r - distance) / bandwidth;
                        *sum += weight * 0.75 * (1.0 - u * u).max(0.0) / bandwidth;
                    }
                }
            },
        )?;
        let mut sums = std::mem::take(&mut *crate::runtime::lock(&sums));
        if bandwidth == 0.0 {
            (1..sums.len()).for_each(|next| sums[next] += sums[next - 1]);
        }
        Ok(sums)
    }

    fn edge_weight(&self, correction: EdgeCorrection, stem: usize, other: usize) -> f64 {
        let Plot { width, height, .. } = self.plot;
        match correction {
            EdgeCorrection::None | EdgeCorrection::Torus => 1.0,
            EdgeCorrection::Translation => {
                let (dx, dy) = self.offsets(stem, other);
                width * height / ((width - dx) * (height - dy))
            }
            EdgeCorrection::Isotropic => {
                let (x, y, radius) = (self.x[stem], self.y[stem], self.distance(stem, other));
                let beyond = |gap: f64| if gap < radius { libm::acos(gap / radius) } else { 0.0 };
                let halves = [x, y, width - x, height - y].map(beyond);
                // In each quadrant, the arcs beyond its two edges may overlap.
                let inside =
                    |edge: usize| (FRAC_PI_2 - halves[edge] - halves[(edge + 1) % 4]).max(0.0);
                TAU / (0..4).map(inside).sum::<f64>()
            }
        }
    }
}
