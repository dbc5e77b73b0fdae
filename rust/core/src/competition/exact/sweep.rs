//! One circle's part of the integral, found by walking along it inside the focal zone.
//!
//! Angles start from the direction of the focal plant, so the part inside is −β to β.

use std::f64::consts::PI;

use crate::competition::running_sum::RunningSum;
use crate::simd::{LANES, Mask, Simd, set_bits};

use super::circles::{Circles, Owner};
use super::crossings::{COINCIDENT, Meeting, Point};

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
        let (toward_x, toward_y) = if distance * distance > 0.5 * COINCIDENT {
            (-x / distance, -y / distance)
        } else {
            (1.0, 0.0)
        };
        let mut end = Point { angle: PI, cos: -1.0, sin: 0.0 };
        self.events.clear();
        for (number, group) in circles.groups[..circles.len().div_ceil(LANES)].iter().enumerate() {
            let first = number * LANES;
            let (dx, dy) = (group.x.load(simd) - x, group.y.load(simd) - y);
            let meeting = Meeting::new(radius, [dx, dy, group.radius.load(simd)]);
            // The focal circle bounds the walk; it adds no weight.
            let present = Mask::first(simd, circles.len() - first).bits();
            let others = present & !u8::from(number == 0);
            let crossed = meeting.crossing() & present;
            let mut at_start =
                meeting.enclosing(Mask::first(simd, circle.saturating_sub(first)).bits());
            if crossed != 0 {
                let arcs =
                    meeting.arcs(dx * toward_x + dy * toward_y, dy * toward_x - dx * toward_y);
                if number == 0 && crossed & 1 != 0 {
                    end = Point { angle: arcs.half_angle.first(), ..arcs.leave.get(0) };
                }
                let mut covered = arcs.wraps;
                for (points, change) in [(arcs.enter, 1), (arcs.leave, -1)] {
                    let passed = points.angle.le(dx.constant(-end.angle)).bits();
                    let ahead = points.angle.lt(dx.constant(end.angle)).bits() & !passed;
                    covered ^= passed;
                    for lane in set_bits(ahead & crossed & others) {
                        self.events.push(Event {
                            at: points.get(lane),
                            circle: (first + lane) as u32,
                            change,
                        });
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
