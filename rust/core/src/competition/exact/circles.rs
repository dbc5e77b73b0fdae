//! The circles that cut one plant's zone, with every image of each on a torus.

use crate::competition::zone::Neighbourhood;
use crate::simd::{Eight, LANES};

/// A cap on relative weights, so that a compensated sum of them keeps the focal plant's 1 exact.
const MAX_WEIGHT: f64 = (1u64 << 52) as f64;

#[derive(Clone, Copy, Default)]
pub struct Group {
    pub x: Eight,
    pub y: Eight,
    pub radius: Eight,
}

#[derive(Clone, Copy)]
pub struct Owner {
    /// The plant's first circle. Its images share it, since a plant counts once at a point.
    pub id: u32,
    pub weight: f64,
}

/// Circle 0 is the focal zone, centred on the origin.
#[derive(Default)]
pub struct Circles {
    pub groups: Vec<Group>,
    pub owners: Vec<Owner>,
    /// The weight that is present all over the zone, the focal plant's included.
    pub everywhere: f64,
}

impl Circles {
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.owners.len()
    }

    #[inline(always)]
    pub fn get(&self, circle: usize) -> [f64; 3] {
        let (group, lane) = (&self.groups[circle / LANES], circle % LANES);
        [group.x.0[lane], group.y.0[lane], group.radius.0[lane]]
    }

    #[inline(always)]
    fn push(&mut self, [x, y, radius]: [f64; 3], owner: Owner) {
        let (number, lane) = (self.len() / LANES, self.len() % LANES);
        if self.groups.len() == number {
            self.groups.push(Group::default());
        }
        let group = &mut self.groups[number];
        (group.x.0[lane], group.y.0[lane], group.radius.0[lane]) = (x, y, radius);
        self.owners.push(owner);
    }

    #[inline(always)]
    pub fn collect(&mut self, zone: &Neighbourhood) {
        let plot = &zone.stand.plot;
        self.owners.clear();
        self.everywhere = 1.0;
        self.push([0.0, 0.0, zone.radius], Owner { id: 0, weight: 0.0 });
        for [x, y, radius, weight] in zone.each() {
            let owner = Owner { id: self.len() as u32, weight: weight.min(MAX_WEIGHT) };
            let (reach, slack) = (radius + zone.radius, radius - zone.radius);
            let covers_zone = slack >= 0.0 && x * x + y * y <= slack * slack;
            let diagonal_squared = plot.width * plot.width + plot.height * plot.height;
            if covers_zone || plot.is_torus() && 4.0 * radius * radius >= diagonal_squared {
                self.everywhere += owner.weight;
            } else if radius > 0.0 && weight > 0.0 {
                let images = |side: f64| match plot.is_torus() && 2.0 * reach > side {
                    true => (reach / side + 0.5) as i32,
                    false => 0,
                };
                let (columns, rows) = (images(plot.width), images(plot.height));
                for column in -columns..columns + 1 {
                    for row in -rows..rows + 1 {
                        let x = x + f64::from(column) * plot.width;
                        let y = y + f64::from(row) * plot.height;
                        if x * x + y * y < reach * reach {
                            self.push([x, y, radius], owner);
                        }
                    }
                }
            }
        }
    }
}
