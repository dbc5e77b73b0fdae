//! One circle's part of the integral, found by walking along it inside the focal zone.
//!
//! Angles start from the direction of the focal plant, so the part inside is −β to β.

use std::f64::consts::{PI, TAU};

use crate::competition::pairwise::crossing;
use crate::competition::running_sum::RunningSum;
use crate::simd::{LANES, Lanes, Mask, Simd, set_bits};

use super::circles::{Circles, Owner};

/// A point on the circle, by its angle and its direction from the centre.
#[derive(Clone, Copy, Default)]
struct Point {
    angle: f64,
    cos: f64,
    sin: f64,
}

/// The walk enters (+1) or leaves (−1) another circle.
#[derive(Clone, Copy)]
struct Event {
    at: Point,
    circle: u32,
    change: i32,
}

#[derive(Default)]
pub struct Sweep {
    events: Vec<Event>,
    /// For each owner, how many of its images cover the current point.
    covers: Vec<i32>,
    total: RunningSum,
}

impl Sweep {
    #[inline(always)]
    fn cross(&mut self, owner: Owner, change: i32) {
        let covers = &mut self.covers[owner.id as usize];
        let before = *covers > 0;
        *covers += change;
        self.total.add(f64::from(i32::from(*covers > 0) - i32::from(before)) * owner.weight);
    }

    /// Twice this circle's part of the integral.
    #[inline(always)]
    pub fn around<S: Simd>(&mut self, simd: S, circles: &Circles, circle: usize) -> f64 {
        let [x, y, radius] = circles.get(circle);
        let distance = (x * x + y * y).sqrt();
        self.covers.clear();
        self.covers.resize(circles.len(), 0);
        self.total = RunningSum::default();
        self.total.add(circles.everywhere);
        let end = self.find_events(simd, circles, circle, distance);
        self.events.sort_unstable_by(|a, b| a.at.angle.total_cmp(&b.at.angle));

        let owner = circles.owners[circle];
        let mut from = Point { angle: -end.angle, sin: -end.sin, ..end };
        let mut sum = 0.0;
        for next in 0..self.events.len() + 1 {
            let event = self.events.get(next).copied();
            let to = event.map_or(end, |event| event.at);
            let outside = self.total.value();
            let jump = match (circle, self.covers[owner.id as usize]) {
                (0, _) => 1.0 / outside,
                (_, 1..) => 0.0,
                _ => -owner.weight / (outside * (outside + owner.weight)),
            };
            sum += jump * twice_swept_area(from, to, radius, distance);
            if let Some(event) = event {
                self.cross(circles.owners[event.circle as usize], event.change);
            }
            from = to;
        }
        sum
    }

    /// List the crossings inside the zone, enter the circles that cover the walk's start, and
    /// return the walk's end.
    #[inline(always)]
    fn find_events<S: Simd>(
        &mut self,
        simd: S,
        circles: &Circles,
        circle: usize,
        distance: f64,
    ) -> Point {
        let [x, y, radius] = circles.get(circle);
        let (toward_x, toward_y) =
            if distance > 0.0 { (-x / distance, -y / distance) } else { (1.0, 0.0) };
        let (own, zero) = (Lanes::splat(simd, radius), Lanes::splat(simd, 0.0));
        let mut end = Point { angle: PI, cos: -1.0, sin: 0.0 };
        self.events.clear();
        for (number, group) in circles.groups[..circles.len().div_ceil(LANES)].iter().enumerate() {
            let first = number * LANES;
            let (dx, dy, other) =
                (group.x.load(simd) - x, group.y.load(simd) - y, group.radius.load(simd));
            let squared = dx.square() + dy.square();
            let (heron, along) =
                (crossing(squared, own, other), squared + (own - other) * (own + other));
            // The focal circle bounds the walk; it adds no weight.
            let present = Mask::first(simd, circles.len() - first).bits();
            let others = present & !u8::from(number == 0);
            let crossed = zero.lt(heron).bits() & present;
            // Of identical circles, the earlier counts as the outer.
            let earlier = Mask::first(simd, circle.saturating_sub(first)).bits();
            let around = along.lt(zero).bits() | along.le(zero).bits() & earlier;
            let mut at_start = around & !crossed;
            if crossed != 0 {
                let height = heron.max(zero).sqrt();
                let half = height.upper_angle(along);
                let scale = 1.0 / (squared * (2.0 * radius));
                let (ex, ey) = (dx * toward_x + dy * toward_y, dy * toward_x - dx * toward_y);
                let (ux, uy) = (ex * scale, ey * scale);
                let leave = [ux * along - uy * height, uy * along + ux * height];
                let enter = [ux * along + uy * height, uy * along - ux * height];
                if number == 0 && crossed & 1 != 0 {
                    end =
                        Point { angle: half.first(), cos: leave[0].first(), sin: leave[1].first() };
                }
                let middle = ey.angle(ex);
                let (low, high) = (middle - half, middle + half);
                let (low_wraps, high_wraps) =
                    (low.lt(low.constant(-PI)), high.constant(PI).lt(high));
                let mut covered = low_wraps.bits() | high_wraps.bits();
                for (angle, direction, change) in [
                    (low_wraps.select(low + TAU, low), enter, 1),
                    (high_wraps.select(high - TAU, high), leave, -1),
                ] {
                    let passed = angle.le(angle.constant(-end.angle)).bits();
                    covered ^= passed;
                    let ahead = angle.lt(angle.constant(end.angle)).bits() & !passed;
                    let (angle, cos, sin) =
                        (angle.to_array(), direction[0].to_array(), direction[1].to_array());
                    for lane in set_bits(ahead & crossed & others) {
                        let at = Point { angle: angle[lane], cos: cos[lane], sin: sin[lane] };
                        self.events.push(Event { at, circle: (first + lane) as u32, change });
                    }
                }
                at_start |= covered & crossed;
            }
            for lane in set_bits(at_start & others) {
                self.cross(circles.owners[first + lane], 1);
            }
        }
        end
    }
}

/// ∫ x dy − y dx along an arc, with the focal plant `distance` along the x axis from its centre.
#[inline(always)]
fn twice_swept_area(from: Point, to: Point, radius: f64, distance: f64) -> f64 {
    let turn = to.angle - from.angle;
    // A short arc of a huge circle is a triangle and a sliver. Taken whole it would cancel badly.
    if radius > 8.0 * (radius - distance).abs() && turn < 0.01 {
        let (from_x, to_x) = (radius * from.cos - distance, radius * to.cos - distance);
        let t2 = turn * turn;
        let sliver = turn * t2 / 6.0 * (1.0 - t2 / 20.0 * (1.0 - t2 / 42.0));
        return radius * (from_x * to.sin - to_x * from.sin + radius * sliver);
    }
    radius * (radius * turn - distance * (to.sin - from.sin))
}
