//! The likelihood of repeated tree measurements under the model of Nord-Larsen et al. (2006).
//!
//! Each interval starts from the observed sizes. A tree measured at both ends gives the residual
//! ln(observed increment + offset) − ln(predicted increment + offset), with negative increments
//! taken as 0. Residuals are normal with one variance.

mod chebyshev;
mod flow;
mod interval;

pub use flow::Parameters;
use interval::Interval;

/// A predicted value followed by its derivatives by ln rate, shape, ln capacity and asymmetry.
const WITH_SLOPES: usize = 5;

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum CensusError {
    #[error("the arrays of sizes, tree counts and durations do not match in length")]
    Lengths,
    #[error("{0} must be positive and finite")]
    NotPositive(&'static str),
    #[error("no tree was measured at both ends of an interval")]
    NoIncrements,
}

/// Census intervals, prepared once for many evaluations.
pub struct Likelihood {
    intervals: Vec<Interval>,
    offset: f64,
    residual_count: usize,
}

impl Likelihood {
    /// `start` and `end` hold the sizes of `counts[0]` trees, then `counts[1]`, and so on.
    /// A tree whose `end` is NaN competes but gives no residual.
    pub fn new(
        start: &[f64],
        end: &[f64],
        counts: &[usize],
        durations: &[f64],
        offset: f64,
    ) -> Result<Self, CensusError> {
        let total = counts.iter().try_fold(0usize, |sum, &n| sum.checked_add(n));
        if total != Some(start.len()) || end.len() != start.len() || counts.len() != durations.len()
        {
            return Err(CensusError::Lengths);
        }
        let positive = |value: &f64| value.is_finite() && *value > 0.0;
        for (valid, name) in [
            (start.iter().all(positive), "starting sizes"),
            (end.iter().all(|v| v.is_nan() || positive(v)), "end sizes"),
            (counts.iter().all(|&n| n > 0), "tree counts"),
            (durations.iter().all(positive), "durations"),
            (positive(&offset), "the offset"),
        ] {
            if !valid {
                return Err(CensusError::NotPositive(name));
            }
        }
        let residual_count = end.iter().filter(|size| !size.is_nan()).count();
        if residual_count == 0 {
            return Err(CensusError::NoIncrements);
        }
        let mut first = 0;
        let intervals = counts.iter().zip(durations).map(|(&count, &duration)| {
            let trees = first..first + count;
            first += count;
            Interval::new(&start[trees.clone()], &end[trees], duration, offset)
        });
        Ok(Self { intervals: intervals.collect(), offset, residual_count })
    }

    /// The log-likelihood at the variance that maximises it; −∞ where the model cannot be solved.
    pub fn log_likelihood(&self, parameters: &Parameters) -> f64 {
        let n = self.residual_count as f64;
        self.products::<1>(parameters).map_or(f64::NEG_INFINITY, |[[squares]]| {
            -0.5 * n * ((std::f64::consts::TAU * squares / n).ln() + 1.0)
        })
    }

    /// AᵀA, where the columns of A are the residuals and their derivatives by ln rate, shape,
    /// ln capacity and asymmetry. This is all that a Gauss-Newton step needs.
    pub fn cross_products(
        &self,
        parameters: &Parameters,
    ) -> Option<[[f64; WITH_SLOPES]; WITH_SLOPES]> {
        self.products(parameters)
    }

    /// The predicted increment of every tree, in the order given; never negative.
    pub fn increments(&self, parameters: &Parameters) -> Option<Vec<f64>> {
        let mut increments = Vec::new();
        for interval in &self.intervals {
            let by_class = interval.increments::<1>(parameters)?;
            increments.extend(interval.class_of.iter().map(|&class| by_class[class][0]));
        }
        Some(increments)
    }

    fn products<const N: usize>(&self, parameters: &Parameters) -> Option<[[f64; N]; N]> {
        let mut products = [[0.0; N]; N];
        for interval in &self.intervals {
            let increments = interval.increments::<N>(parameters)?;
            for (observed, increment) in interval.observed.iter().zip(increments) {
                let shifted = increment[0] + self.offset;
                let mut row = increment.map(|slope| -slope / shifted);
                row[0] = observed.mean - shifted.ln();
                for (sums, left) in products.iter_mut().zip(row) {
                    for (sum, right) in sums.iter_mut().zip(row) {
                        *sum += observed.count * left * right;
                    }
                }
                products[0][0] += observed.scatter;
            }
        }
        let finite = products.as_flattened().iter().all(|sum| sum.is_finite());
        finite.then_some(products)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sizes(count: usize) -> Vec<f64> {
        (0..count).map(|i| 20.0 + 3.0 * i as f64).collect()
    }

    fn one_interval(start: &[f64], duration: f64) -> Likelihood {
        let end: Vec<f64> = start.iter().map(|size| 1.3 * size).collect();
        Likelihood::new(start, &end, &[start.len()], &[duration], 1.0).unwrap()
    }

    #[test]
    fn symmetric_monomolecular_growth_matches_its_closed_form() {
        // With a = 1 and shape 0 the mean obeys dm/dt = rate (capacity − m).
        for count in [1, 5, 200] {
            let start = sizes(count);
            let mean = start.iter().sum::<f64>() / count as f64;
            let factor = (900.0 - mean) * (1.0 - (-0.05_f64 * 7.0).exp()) / mean;
            let parameters = Parameters::from([0.05_f64.ln(), 0.0, 900.0_f64.ln(), 1.0]);
            let increments = one_interval(&start, 7.0).increments(&parameters).unwrap();
            for (size, increment) in start.iter().zip(increments) {
                assert!((increment / (size * factor) - 1.0).abs() < 1e-6);
            }
        }
    }

    #[test]
    fn derivatives_match_finite_differences() {
        let likelihood = one_interval(&sizes(200), 5.0);
        for shape in [-1.0, 1.0, 2.5] {
            let centre = [-7.0, shape, 7.0, 1.6];
            let products = likelihood.cross_products(&centre.into()).unwrap();
            for which in 0..4 {
                let squares = |shift: f64| {
                    let mut moved = centre;
                    moved[which] += shift;
                    likelihood.products::<1>(&moved.into()).unwrap()[0][0]
                };
                let slope = (squares(1e-4) - squares(-1e-4)) / 2e-4;
                assert!((2.0 * products[0][which + 1] / slope - 1.0).abs() < 1e-4);
            }
        }
    }

    #[test]
    fn bad_input_is_refused() {
        let new = |start: &[f64], end: &[f64], counts: &[usize]| {
            Likelihood::new(start, end, counts, &[1.0], 1.0).err()
        };
        assert_eq!(new(&[1.0], &[2.0], &[2]), Some(CensusError::Lengths));
        assert_eq!(new(&[0.0], &[2.0], &[1]), Some(CensusError::NotPositive("starting sizes")));
        assert_eq!(new(&[1.0], &[f64::NAN], &[1]), Some(CensusError::NoIncrements));
        let likelihood = one_interval(&sizes(50), 1.0);
        for parameters in [[f64::NAN; 4], [800.0, 0.0, 7.0, 1.0]] {
            let value = likelihood.log_likelihood(&parameters.into());
            assert_eq!(value, f64::NEG_INFINITY);
        }
    }
}
