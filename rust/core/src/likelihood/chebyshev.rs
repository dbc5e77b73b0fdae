//! Polynomial interpolation on [−1, 1] through Chebyshev points, both ends included.

use std::f64::consts::PI;
use std::sync::LazyLock;

/// Tried in turn, until one is accurate enough.
pub static GRIDS: LazyLock<[Grid; 3]> = LazyLock::new(|| [12, 24, 48].map(Grid::new));

pub struct Grid {
    pub points: Vec<f64>,
    /// Row j turns values at the points into the coefficient of Tⱼ.
    transform: Vec<Vec<f64>>,
}

impl Grid {
    fn new(count: usize) -> Self {
        let degree = count - 1;
        let cosine = |multiple: usize| (PI * multiple as f64 / degree as f64).cos();
        let end_weight = |i: usize| if i == 0 || i == degree { 0.5 } else { 1.0 };
        let entry = |j, k| 2.0 / degree as f64 * end_weight(j) * end_weight(k) * cosine(j * k);
        Self {
            points: (0..count).map(cosine).collect(),
            transform: (0..count).map(|j| (0..count).map(|k| entry(j, k)).collect()).collect(),
        }
    }

    pub fn coefficients<const N: usize>(&self, values: &[[f64; N]]) -> Vec<[f64; N]> {
        let apply = |row: &Vec<f64>| {
            std::array::from_fn(|c| row.iter().zip(values).map(|(t, v)| t * v[c]).sum())
        };
        self.transform.iter().map(apply).collect()
    }

    /// Weights at the points that stand in for `weights` at `positions` in any weighted sum.
    pub fn gather(&self, positions: &[f64], weights: &[f64]) -> Vec<f64> {
        let mut moments = vec![0.0; self.points.len()];
        for (&x, &weight) in positions.iter().zip(weights) {
            let (mut previous, mut current) = (x, 1.0);
            for moment in &mut moments {
                *moment += weight * current;
                (previous, current) = (current, 2.0 * x * current - previous);
            }
        }
        let at_point = |k: usize| {
            let terms = self.transform.iter().zip(&moments);
            terms.map(|(row, moment)| row[k] * moment).sum()
        };
        (0..self.points.len()).map(at_point).collect()
    }
}

/// The series at each position. Terms are the outer loop, so that the inner ones vectorise.
pub fn evaluate<const N: usize>(coefficients: &[[f64; N]], positions: &[f64]) -> Vec<[f64; N]> {
    let mut sums = vec![[0.0; N]; positions.len()];
    let (mut previous, mut current) = (positions.to_vec(), vec![1.0; positions.len()]);
    for coefficient in coefficients {
        for (sum, term) in sums.iter_mut().zip(&current) {
            *sum = std::array::from_fn(|c| sum[c] + coefficient[c] * term);
        }
        for ((next, term), x) in previous.iter_mut().zip(&current).zip(positions) {
            *next = 2.0 * x * term - *next;
        }
        std::mem::swap(&mut previous, &mut current);
    }
    sums
}
