//! One census interval.
//!
//! All trees share one saturation term, so the increment is a smooth function of starting size.
//! A dozen stand-in trees at Chebyshev points of log size therefore carry the equations, whatever
//! the number of real trees. If their series has not converged, more are used, and at last the
//! real sizes themselves.

use super::chebyshev::{GRIDS, Grid, evaluate};
use super::flow::{Parameters, Stand, TOLERANCE};

/// The log increments of the trees in one class, which all have the same starting size.
#[derive(Clone, Default)]
pub struct Observed {
    pub count: f64,
    pub mean: f64,
    /// The sum of squares about the mean.
    pub scatter: f64,
}

impl Observed {
    fn add(&mut self, value: f64) {
        let deviation = value - self.mean;
        self.count += 1.0;
        self.mean += deviation / self.count;
        self.scatter += deviation * (value - self.mean);
    }
}

pub struct Interval {
    pub class_of: Vec<usize>,
    pub observed: Vec<Observed>,
    duration: f64,
    classes: Stand,
    /// Each class's log size, scaled to [−1, 1].
    positions: Vec<f64>,
    stand_ins: Vec<(&'static Grid, Stand)>,
}

impl Interval {
    /// `start` holds at least one size, and all are positive.
    pub fn new(start: &[f64], end: &[f64], duration: f64, offset: f64) -> Self {
        let mut sizes = start.to_vec();
        sizes.sort_by(f64::total_cmp);
        let total: f64 = sizes.iter().sum();
        sizes.dedup();
        let class = |size: &f64| sizes.partition_point(|other| other < size);
        let class_of: Vec<usize> = start.iter().map(class).collect();

        let mut weights = vec![0.0; sizes.len()];
        let mut observed = vec![Observed::default(); sizes.len()];
        for ((&class, first), last) in class_of.iter().zip(start).zip(end) {
            weights[class] += first / total;
            if !last.is_nan() {
                observed[class].add(((last - first).max(0.0) + offset).ln());
            }
        }

        let (low, high) = (sizes[0].ln(), sizes[sizes.len() - 1].ln());
        let (centre, reach) = ((low + high) / 2.0, ((high - low) / 2.0).max(1e-6));
        let positions: Vec<f64> = sizes.iter().map(|v| (v.ln() - centre) / reach).collect();
        let log_mean = (total / start.len() as f64).ln();
        let size_at = |x: &f64| (centre + reach * x).exp();
        let stand_in = |grid: &'static Grid| {
            let stand = Stand {
                sizes: grid.points.iter().map(size_at).collect(),
                weights: grid.gather(&positions, &weights),
                log_mean,
            };
            (grid, stand)
        };
        let smaller = GRIDS.iter().filter(|grid| grid.points.len() < sizes.len());
        Self {
            stand_ins: smaller.map(stand_in).collect(),
            class_of,
            observed,
            duration,
            positions,
            classes: Stand { sizes, weights, log_mean },
        }
    }

    /// The predicted increment of each class, with its derivatives if `N` is 5.
    pub fn increments<const N: usize>(&self, parameters: &Parameters) -> Option<Vec<[f64; N]>> {
        if parameters.log_capacity <= self.classes.log_mean {
            // Above capacity every tree shrinks, which counts as no growth.
            return Some(vec![[0.0; N]; self.observed.len()]);
        }
        let mut increments = self
            .interpolated(parameters)
            .or_else(|| self.classes.grow(parameters, self.duration))?;
        for (increment, size) in increments.iter_mut().zip(&self.classes.sizes) {
            *increment = increment.map(|relative| relative * size);
        }
        Some(increments)
    }

    fn interpolated<const N: usize>(&self, parameters: &Parameters) -> Option<Vec<[f64; N]>> {
        for (grid, stand) in &self.stand_ins {
            let values = stand.grow::<N>(parameters, self.duration)?;
            let series = grid.coefficients(&values);
            let tail: f64 = series.iter().rev().take(2).map(|c| c[0].abs()).sum();
            if values.iter().all(|value| tail <= TOLERANCE * value[0]) {
                return Some(evaluate(&series, &self.positions));
            }
        }
        None
    }
}
