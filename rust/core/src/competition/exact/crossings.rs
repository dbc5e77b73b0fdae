//! Where other circles cross one circle.

use std::f64::consts::{PI, TAU};

use crate::competition::pairwise::crossing;
use crate::simd::{Lanes, Simd};

/// Centres with a smaller squared distance count as one, since dividing by it would overflow.
pub const COINCIDENT: f64 = 1e-200;

/// A point on a circle, by its angle and its direction from the centre.
#[derive(Clone, Copy, Default)]
pub struct Point {
    pub angle: f64,
    pub cos: f64,
    pub sin: f64,
}

/// Eight such points.
#[derive(Clone, Copy)]
pub struct Points<S: Simd> {
    pub angle: Lanes<S>,
    cos: Lanes<S>,
    sin: Lanes<S>,
}

impl<S: Simd> Points<S> {
    #[inline(always)]
    pub fn get(&self, lane: usize) -> Point {
        let (cos, sin) = (self.cos.to_array()[lane], self.sin.to_array()[lane]);
        Point { angle: self.angle.to_array()[lane], cos, sin }
    }
}

/// How a circle meets eight others. Both circles of a pair get the same answer, to the last bit.
pub struct Meeting<S: Simd> {
    radius: f64,
    squared: Lanes<S>,
    heron: Lanes<S>,
    along: Lanes<S>,
}

/// The part of the circle that lies in each other one, going anticlockwise.
pub struct Arcs<S: Simd> {
    pub half_angle: Lanes<S>,
    pub enter: Points<S>,
    pub leave: Points<S>,
    /// A bit for each arc that runs through the angle ±π.
    pub wraps: u8,
}

impl<S: Simd> Meeting<S> {
    #[inline(always)]
    pub fn new(radius: f64, [dx, dy, other]: [Lanes<S>; 3]) -> Self {
        let (own, squared) = (other.constant(radius), dx.square() + dy.square());
        let squared = own.constant(COINCIDENT).lt(squared).keep(squared);
        let along = squared + (own - other) * (own + other);
        Self { radius, squared, heron: crossing(squared, own, other), along }
    }

    #[inline(always)]
    pub fn crossing(&self) -> u8 {
        self.heron.constant(0.0).lt(self.heron).bits()
    }

    /// The others that hold the whole circle. Identical ones do if their bit is set in `outer`.
    #[inline(always)]
    pub fn enclosing(&self, outer: u8) -> u8 {
        let zero = self.along.constant(0.0);
        (self.along.lt(zero).bits() | self.along.le(zero).bits() & outer) & !self.crossing()
    }

    /// Meaningful in the crossing lanes. Angles are measured in the frame of `dx` and `dy`.
    #[inline(always)]
    pub fn arcs(&self, dx: Lanes<S>, dy: Lanes<S>) -> Arcs<S> {
        let (along, height) = (self.along, self.heron.max(dx.constant(0.0)).sqrt());
        let scale = 1.0 / (self.squared * (2.0 * self.radius));
        let (x, y) = (dx * scale, dy * scale);
        // A middle and a half angle, unlike two end angles, cannot swap for a near tangent.
        let (middle, half_angle) = (dy.angle(dx), height.upper_angle(along));
        let (low, high) = (middle - half_angle, middle + half_angle);
        let (low_wraps, high_wraps) = (low.lt(low.constant(-PI)), high.constant(PI).lt(high));
        Arcs {
            half_angle,
            enter: Points {
                angle: low_wraps.select(low + TAU, low),
                cos: x * along + y * height,
                sin: y * along - x * height,
            },
            leave: Points {
                angle: high_wraps.select(high - TAU, high),
                cos: x * along - y * height,
                sin: y * along + x * height,
            },
            wraps: low_wraps.bits() | high_wraps.bits(),
        }
    }
}
