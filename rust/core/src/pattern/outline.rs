//! How much of a circle, or of the window's own shifted copy, lies inside a window.

use std::f64::consts::PI;

use serde::Deserialize;

use crate::space::Plot;

/// x and y of its start, then of its end. The inside is on its left.
pub type Side = [f64; 4];

/// The shape of a window that does not fill the plot around it.
#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Outline {
    /// The circle that touches the plot's four edges.
    Circle,
    Polygon(Vec<Side>),
}

pub fn sides_of(&Plot { width, height, .. }: &Plot) -> [Side; 4] {
    let (w, h) = (width, height);
    [[0.0, 0.0, w, 0.0], [w, 0.0, w, h], [w, h, 0.0, h], [0.0, h, 0.0, 0.0]]
}

/// The fraction of a disc that its copy, moved by `distance`, covers.
pub fn disc_overlap(radius: f64, distance: f64) -> f64 {
    let half = (0.5 * distance / radius).min(1.0);
    2.0 / PI * (libm::acos(half) - half * (1.0 - half * half).sqrt())
}

/// The fraction inside a disc of a circle of radius `distance`, `off_centre` from the disc's centre.
pub fn arc_in_disc(radius: f64, off_centre: f64, distance: f64) -> f64 {
    if distance == 0.0 || off_centre == 0.0 || off_centre + distance <= radius {
        return 1.0;
    }
    let squares = (off_centre - radius) * (off_centre + radius) + distance * distance;
    libm::acos((squares / (2.0 * off_centre * distance)).clamp(-1.0, 1.0)) / PI
}

/// A side as seen from a stem. Angles count from the perpendicular on the side's line.
struct SeenSide {
    nearest: f64,
    /// The distance to the line: negative if the stem is on its outer side.
    height: f64,
    angles: [f64; 2],
}

/// A polygon as seen from one stem.
///
/// The polygon is the signed sum of the triangles between the stem and each side. A circle around
/// the stem is inside such a triangle wherever the side lies beyond the circle.
pub struct View {
    nearest_first: Vec<SeenSide>,
    whole_angle: f64,
}

impl View {
    pub fn new(sides: &[Side], x: f64, y: f64) -> Self {
        let see = |&[x0, y0, x1, y1]: &Side| {
            let length = libm::hypot(x1 - x0, y1 - y0);
            let (east, north) = ((x1 - x0) / length, (y1 - y0) / length);
            let height = (x0 - x) * north - (y0 - y) * east;
            let start = (x0 - x) * east + (y0 - y) * north;
            let ends = [start, start + length];
            let nearest = libm::hypot(height, ends[0].max(0.0).min(ends[1]));
            SeenSide { nearest, height, angles: ends.map(|end| libm::atan2(end, height.abs())) }
        };
        let mut nearest_first: Vec<SeenSide> = sides.iter().map(see).collect();
        nearest_first.sort_by(|a, b| a.nearest.total_cmp(&b.nearest));
        let whole_angle = nearest_first.iter().map(|side| side.angle_within(PI)).sum();
        Self { nearest_first, whole_angle }
    }

    /// The fraction of the circle of this radius that is inside.
    #[inline]
    pub fn arc_inside(&self, radius: f64) -> f64 {
        if radius == 0.0 {
            return 1.0;
        }
        let cut = self.nearest_first.iter().take_while(|side| side.nearest < radius);
        let lost = cut.map(|side| side.angle_within(libm::acos(side.height.abs() / radius)));
        (self.whole_angle - lost.sum::<f64>()).max(0.0) / (2.0 * PI)
    }
}

impl SeenSide {
    #[inline]
    fn angle_within(&self, limit: f64) -> f64 {
        let [start, end] = self.angles.map(|angle| angle.max(-limit).min(limit));
        (end - start).copysign(self.height)
    }
}

/// A side that is not upright. `sign` is 1 if the inside is above it, and −1 if below.
struct Line {
    x: f64,
    y: f64,
    slope: f64,
    sign: f64,
}

/// A polygon cut at each corner into upright strips, which its sides cross from edge to edge.
pub struct Strips {
    cuts: Vec<f64>,
    lines: Vec<Line>,
    lines_in_strip: Vec<Vec<u32>>,
}

impl Strips {
    pub fn new(sides: &[Side]) -> Self {
        let mut cuts: Vec<f64> = sides.iter().map(|side| side[0]).collect();
        cuts.sort_by(f64::total_cmp);
        cuts.dedup();
        let mut lines_in_strip = vec![Vec::new(); cuts.len().saturating_sub(1)];
        let mut lines = Vec::new();
        for &[x, y, x1, y1] in sides.iter().filter(|side| side[0] != side[2]) {
            let [first, end] = [x.min(x1), x.max(x1)].map(|x| cuts.partition_point(|&cut| cut < x));
            for strip in lines_in_strip.iter_mut().take(end).skip(first) {
                strip.push(lines.len() as u32);
            }
            lines.push(Line { x, y, slope: (y1 - y) / (x1 - x), sign: (x1 - x).signum() });
        }
        Self { cuts, lines, lines_in_strip }
    }

    /// The area that the polygon shares with its copy, moved by `dx` and `dy`.
    ///
    /// On an upright line, the length that two sets of intervals share is −½ Σ ± |a − b| over an
    /// end of each, with + for two lower or two upper ends.
    pub fn overlap(&self, dx: f64, dy: f64) -> f64 {
        let (mut own, mut moved, mut sum) = (0, 0, 0.0);
        while own.max(moved) < self.lines_in_strip.len() {
            let left = self.cuts[own].max(self.cuts[moved] + dx);
            let (own_end, moved_end) = (self.cuts[own + 1], self.cuts[moved + 1] + dx);
            let right = own_end.min(moved_end);
            if left < right {
                for a in self.lines_in(own) {
                    for b in self.lines_in(moved) {
                        let gap = a.at(left) - b.at(left - dx) - dy;
                        let widening = (a.slope - b.slope) * (right - left);
                        sum +=
                            a.sign * b.sign * (right - left) * mean_magnitude(gap, gap + widening);
                    }
                }
            }
            if own_end < moved_end { own += 1 } else { moved += 1 }
        }
        (-0.5 * sum).max(0.0)
    }

    #[inline]
    fn lines_in(&self, strip: usize) -> impl Iterator<Item = &Line> {
        self.lines_in_strip[strip].iter().map(|&line| &self.lines[line as usize])
    }
}

impl Line {
    #[inline]
    fn at(&self, x: f64) -> f64 {
        self.y + self.slope * (x - self.x)
    }
}

/// The mean of |t| as t runs evenly from one value to the other.
#[inline]
fn mean_magnitude(from: f64, to: f64) -> f64 {
    match from * to < 0.0 {
        true => 0.5 * (from * from + to * to) / (from - to).abs(),
        false => 0.5 * (from + to).abs(),
    }
}
