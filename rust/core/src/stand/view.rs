//! A stand as the rules of competition see it.

use crate::space::Plot;

use super::Geometry;

/// A layer puts its own radii and weights in the place of crowns and sizes.
#[derive(Clone, Copy)]
pub struct StandView<'a> {
    pub plot: Plot,
    pub geometry: Geometry,
    pub id: &'a [u32],
    pub x: &'a [f64],
    pub y: &'a [f64],
    pub size: &'a [f64],
    pub log_size: &'a [f64],
    pub crown: &'a [f64],
    /// The radius of full strength in a field of neighbourhood; empty if that is the crown.
    pub body: &'a [f64],
}

impl StandView<'_> {
    pub fn len(&self) -> usize {
        self.id.len()
    }

    pub fn positions(&self) -> [&[f64]; 2] {
        [self.x, self.y]
    }

    #[inline(always)]
    pub fn zone_radius(&self, plant: usize) -> f64 {
        self.geometry.zoi_scale * self.crown[plant]
    }
}
