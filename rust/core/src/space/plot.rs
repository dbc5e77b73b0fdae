//! The rectangle and its distances.

use serde::Deserialize;

use crate::simd::{Lanes, Simd};

#[derive(Clone, Copy, Debug, Deserialize, PartialEq)]
#[serde(rename_all = "snake_case")]
pub enum Boundary {
    Torus,
    Open,
}

/// Positions lie in [0, `width`] × [0, `height`].
#[derive(Clone, Copy, Debug, Deserialize)]
pub struct Plot {
    pub width: f64,
    pub height: f64,
    pub boundary: Boundary,
}

impl Plot {
    pub fn new(width: f64, height: f64, torus: bool) -> Self {
        let boundary = if torus { Boundary::Torus } else { Boundary::Open };
        Self { width, height, boundary }
    }

    pub fn area(&self) -> f64 {
        self.width * self.height
    }

    pub fn is_torus(&self) -> bool {
        self.boundary == Boundary::Torus
    }

    pub fn axes(&self) -> [Axis; 2] {
        [self.width, self.height].map(|length| {
            let period = if self.is_torus() { length } else { f64::MAX };
            let per_period = if self.is_torus() { 1.0 / length } else { 0.0 };
            Axis { period, per_period }
        })
    }
}

/// One direction of a plot. An open one has a period that no distance reaches.
#[derive(Clone, Copy, Debug)]
pub struct Axis {
    pub period: f64,
    per_period: f64,
}

impl Axis {
    /// The offset to the nearest image, however many periods away.
    #[inline(always)]
    pub fn nearest<S: Simd>(self, offset: Lanes<S>) -> Lanes<S> {
        offset - (offset * self.per_period).round() * self.period
    }

    /// The distance to the nearest image, for two positions in the plot.
    #[inline(always)]
    pub fn distance<S: Simd>(self, offset: Lanes<S>) -> Lanes<S> {
        let direct = offset.abs();
        direct.min(self.period - direct)
    }

    pub fn scalar_distance(self, offset: f64) -> f64 {
        offset.abs().min(self.period - offset.abs())
    }
}
