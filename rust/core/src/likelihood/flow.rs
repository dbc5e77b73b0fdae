//! The coupled growth equations (Eq. 2 of the paper), solved by the Dormand-Prince 5(4) pair.
//!
//! A tree's state is its increment over its starting size. With `N` = 5 the derivatives of that by
//! the four parameters follow it; with `N` = 1 they are left out.

/// Relative error allowed in an increment.
pub const TOLERANCE: f64 = 1e-6;
/// Only a stand that reaches its capacity almost at once needs more steps.
const MAX_STEPS: usize = 500;

#[rustfmt::skip]
const STAGES: [&[f64]; 6] = [
    &[1. / 5.],
    &[3. / 40., 9. / 40.],
    &[44. / 45., -56. / 15., 32. / 9.],
    &[19372. / 6561., -25360. / 2187., 64448. / 6561., -212. / 729.],
    &[9017. / 3168., -355. / 33., 46732. / 5247., 49. / 176., -5103. / 18656.],
    &[35. / 384., 0., 500. / 1113., 125. / 192., -2187. / 6784., 11. / 84.],
];
#[rustfmt::skip]
const ERROR: [f64; 7] =
    [71. / 57600., 0., -71. / 16695., 71. / 1920., -17253. / 339200., 22. / 525., -1. / 40.];

#[derive(Clone, Copy, Debug)]
pub struct Parameters {
    pub log_rate: f64,
    pub shape: f64,
    pub log_capacity: f64,
    pub asymmetry: f64,
}

impl From<[f64; 4]> for Parameters {
    fn from([log_rate, shape, log_capacity, asymmetry]: [f64; 4]) -> Self {
        Self { log_rate, shape, log_capacity, asymmetry }
    }
}

/// Starting sizes, and the part of the stand's total size that each stands for.
pub struct Stand {
    pub sizes: Vec<f64>,
    pub weights: Vec<f64>,
    pub log_mean: f64,
}

/// (eˣ − 1)/x and its derivative, without cancellation near 0.
fn exprel(x: f64) -> (f64, f64) {
    if x.abs() < 1e-4 {
        return (1.0 + x / 2.0 + x * x / 6.0, 0.5 + x / 3.0 + x * x / 8.0);
    }
    let value = x.exp_m1() / x;
    (value, value + (1.0 - value) / x)
}

/// ln(size + 1) and (size + 1)^a − 1. The careful functions are slower, so only small sizes get them.
fn power(size: f64, asymmetry: f64) -> (f64, f64) {
    if size.min(size * asymmetry) < 1e-2 {
        let log = size.ln_1p();
        return (log, (asymmetry * log).exp_m1());
    }
    let log = (size + 1.0).ln();
    (log, (asymmetry * log).exp() - 1.0)
}

impl Stand {
    fn rates<const N: usize>(&self, p: &Parameters, state: &[[f64; N]], rates: &mut [[f64; N]]) {
        let grown: [f64; N] =
            std::array::from_fn(|c| self.weights.iter().zip(state).map(|(w, r)| w * r[c]).sum());
        // With room = −ln u, the saturation term is room · exprel((1 − shape) · room).
        let room = p.log_capacity - self.log_mean - grown[0].ln_1p();
        let exponent = (1.0 - p.shape) * room;
        let (ratio, ratio_slope) = exprel(exponent);
        let rate = p.log_rate.exp();
        let pace = rate * room * ratio;
        let by_room = rate * exponent.exp();
        let direct = [0.0, pace, -rate * room * room * ratio_slope, by_room, 0.0];
        let pace_slopes: [f64; N] =
            std::array::from_fn(|c| direct[c] - by_room * grown[c] / (1.0 + grown[0]));

        for ((&start, tree), out) in self.sizes.iter().zip(state).zip(rates) {
            let size = start * (1.0 + tree[0]);
            let (log, vigour) = power(size, p.asymmetry);
            let relative = vigour / start;
            let by_size = p.asymmetry * (vigour + 1.0) / (size + 1.0);
            *out = std::array::from_fn(|c| match c {
                0 => pace * relative,
                1..4 => pace_slopes[c] * relative + pace * by_size * tree[c],
                _ => {
                    let by_asymmetry = log * (vigour + 1.0) / start;
                    pace_slopes[c] * relative + pace * (by_size * tree[c] + by_asymmetry)
                }
            });
        }
    }

    /// Relative increments after `duration`, or `None` if they overflow or take too many steps.
    pub fn grow<const N: usize>(&self, p: &Parameters, duration: f64) -> Option<Vec<[f64; N]>> {
        let mut state = vec![[0.0; N]; self.sizes.len()];
        let mut trial = state.clone();
        let mut rates: [Vec<[f64; N]>; 7] = std::array::from_fn(|_| state.clone());
        self.rates(p, &state, &mut rates[0]);
        if !rates[0].iter().all(|rate| rate[0].is_finite()) {
            return None;
        }
        let fastest = rates[0].iter().fold(0.0, |most, rate| rate[0].max(most));
        // The error estimate can miss on a step that is long beside the change in size or in
        // saturation, so steps start short and lengthen slowly.
        let room = p.log_capacity - self.log_mean;
        let damping = 1.0 / (room * exprel((p.shape - 1.0) * room).0);
        let (mut left, mut step) = (duration, 0.25 / (fastest * damping.max(1.0)));
        for _ in 0..MAX_STEPS {
            step = step.min(left);
            for (stage, weights) in STAGES.iter().enumerate() {
                trial.copy_from_slice(&state);
                for (weight, earlier) in weights.iter().zip(&rates) {
                    let values = trial.as_flattened_mut().iter_mut();
                    for (value, rate) in values.zip(earlier.as_flattened()) {
                        *value += step * weight * rate;
                    }
                }
                self.rates(p, &trial, &mut rates[stage + 1]);
            }
            let mut error = 0.0_f64;
            for (tree, value) in trial.iter().enumerate() {
                let drift: f64 = ERROR.iter().zip(&rates).map(|(e, k)| e * k[tree][0]).sum();
                let relative = (step * drift).abs() / (TOLERANCE * value[0].abs() + 1e-300);
                error = error.max(if relative.is_nan() { 1e9 } else { relative });
            }
            if error <= 1.0 {
                if step == left {
                    return Some(trial);
                }
                left -= step;
                std::mem::swap(&mut state, &mut trial);
                rates.swap(0, 6);
            }
            step *= (0.9 * error.powf(-0.2)).clamp(0.1, 1.5);
        }
        None
    }
}
