//! Summaries of one stand's sizes.

/// Population moments. All are NaN without plants, and skewness is NaN for equal sizes.
#[derive(Debug)]
pub struct Statistics {
    pub mean: f64,
    pub gini: f64,
    pub cv: f64,
    pub skewness: f64,
}

impl Statistics {
    /// Takes the bit patterns of positive sizes, which sort as the sizes do, in ascending order.
    pub fn of_sorted(sizes: &[u64]) -> Self {
        let (count, nan) = (sizes.len() as f64, f64::NAN);
        match sizes {
            [] => return Self { mean: nan, gini: nan, cv: nan, skewness: nan },
            [low, ..] if sizes.last() == Some(low) => {
                return Self { mean: f64::from_bits(*low), gini: 0.0, cv: 0.0, skewness: nan };
            }
            _ => {}
        }
        // Deviations from the median are exact for nearly equal sizes, unlike those from the mean.
        let median = f64::from_bits(sizes[sizes.len() / 2]);
        let above_median = |&size: &u64| f64::from_bits(size) - median;
        let shift = sizes.iter().map(above_median).sum::<f64>() / count;
        let mean = median + shift;
        let (mut ranked, mut squares, mut cubes) = (0.0, 0.0, 0.0);
        let (mut rank_weight, scale) = (1.0 - count, 1.0 / mean);
        for size in sizes {
            let deviation = (above_median(size) - shift) * scale;
            ranked += rank_weight * deviation;
            squares += deviation * deviation;
            cubes += deviation * deviation * deviation;
            rank_weight += 2.0;
        }
        let cv = (squares / count).sqrt();
        Self { mean, gini: ranked / (count * count), cv, skewness: cubes / count / (cv * cv * cv) }
    }
}

/// Count sorted sizes in the bins that `borders` separate. A size on a border goes above it.
pub fn count_bins(mut sizes: &[u64], borders: &[f64], counts: &mut Vec<i32>) {
    for &border in borders {
        let is_below = |&size: &u64| f64::from_bits(size) < border;
        let below =
            if sizes.first().is_some_and(is_below) { sizes.partition_point(is_below) } else { 0 };
        counts.push(below as i32);
        sizes = &sizes[below..];
    }
    counts.push(sizes.len() as i32);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_small_stand_matches_values_worked_on_paper() {
        let sizes = [1.0, 2.0, 3.0, 10.0].map(f64::to_bits);
        let got = Statistics::of_sorted(&sizes);
        let sd = 12.5f64.sqrt();
        let expected = [4.0, 56.0 / 128.0, sd / 4.0, 45.0 / sd.powi(3)];
        for (got, expected) in [got.mean, got.gini, got.cv, got.skewness].iter().zip(expected) {
            assert!((got - expected).abs() < 1e-14);
        }
        let mut counts = Vec::new();
        count_bins(&sizes, &[0.5, 2.0, 5.0], &mut counts);
        assert_eq!(counts, [0, 1, 2, 1]);
    }
}
