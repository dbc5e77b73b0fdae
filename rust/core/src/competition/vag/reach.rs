//! Which neighbours may cover a point of each strip, or of each half of it.

use crate::competition::sample_grid::{Band, Extent};
use crate::competition::zone::Neighbourhood;
use crate::simd::{LANES, Lanes, Simd};
use crate::space::Axis;

/// Neighbours are taken this many at a time, one for each bit of a word.
pub const BLOCK: usize = u64::BITS as usize;
/// Circles are widened by this part of both radii, which covers rounding in either precision.
const MARGIN: f64 = 1e-5;

/// Bits for the neighbours in each block of [`Neighbourhood::groups`], for one band.
#[derive(Default)]
pub struct Reach {
    strips: usize,
    /// For each block, strip and part, a byte for each group.
    bytes: Vec<[[u8; LANES]; 2]>,
    /// For each block, the plant's own neighbours that reach the band.
    present: Vec<u64>,
}

#[inline(always)]
pub fn offset<S: Simd, const WRAP: bool>(axis: Axis, offset: Lanes<S>) -> Lanes<S> {
    if WRAP { axis.nearest(offset) } else { offset }
}

/// Each position's distance from the middle of `extent`, in a zone of this radius.
#[inline(always)]
fn apart<S: Simd, const WRAP: bool>(
    axis: Axis,
    position: Lanes<S>,
    extent: Extent,
    radius: Lanes<S>,
) -> Lanes<S> {
    offset::<S, WRAP>(axis, position - radius * extent.centre).abs()
}

/// A bit for each of the plant's own neighbours in a block.
#[inline(always)]
pub fn own_lanes(zone: &Neighbourhood, block: usize) -> u64 {
    let first = if block == 0 { zone.lanes.start } else { 0 };
    let end = (zone.lanes.end - block * BLOCK).min(BLOCK);
    u64::MAX >> (BLOCK - end) & u64::MAX << first
}

impl Reach {
    /// Test each neighbour's circle against the boxes of the strips, cut into one or two `parts`.
    #[inline(always)]
    pub fn find<S: Simd, const WRAP: bool>(
        &mut self,
        simd: S,
        zone: &Neighbourhood,
        band: &Band,
        parts: usize,
    ) {
        let ([across, up], radius) = (zone.axes, Lanes::splat(simd, zone.radius));
        let zero = radius.constant(0.0);
        let (strips, blocks) = (band.strips.as_slice(), zone.lanes.end.div_ceil(BLOCK));
        let half_width = radius * strips[0].extent.half;
        self.strips = strips.len();
        if self.bytes.len() < blocks * strips.len() {
            self.bytes.resize(blocks * strips.len(), Default::default());
        }
        self.present.clear();
        for block in 0..blocks {
            let bytes = &mut self.bytes[block * strips.len()..][..strips.len()];
            let (groups, mut present) = (&zone.groups[block * LANES..], 0);
            for number in 0..groups.len().min(LANES) {
                let group = &groups[number];
                let (x, y) = (group.x.load(simd), group.y.load(simd));
                let widened = group.radius.load(simd) * (1.0 + MARGIN) + radius * MARGIN;
                // How far from a strip's middle each stem may lie; NaN if it misses the rows.
                let mut limits = [zero; 2];
                for (part, limit) in limits[..parts].iter_mut().enumerate() {
                    let rows = if parts == 1 { band.extent } else { band.halves[part] };
                    let gap =
                        (apart::<S, WRAP>(up, y, rows, radius) - radius * rows.half).max(zero);
                    *limit = (widened.square() - gap.square()).sqrt() + half_width;
                    present |= u64::from(gap.le(widened).bits()) << (number * LANES);
                }
                for strip in 0..strips.len() {
                    let apart = apart::<S, WRAP>(across, x, strips[strip].extent, radius);
                    for part in 0..parts {
                        bytes[strip][part][number] = apart.le(limits[part]).bits();
                    }
                }
            }
            self.present.push(present & own_lanes(zone, block));
        }
    }

    #[inline(always)]
    pub fn blocks(&self) -> usize {
        self.present.len()
    }

    #[inline(always)]
    pub fn of_band(&self, block: usize) -> u64 {
        self.present[block]
    }

    #[inline(always)]
    pub fn of_strip(&self, block: usize, strip: usize, part: usize) -> u64 {
        self.present[block] & u64::from_le_bytes(self.bytes[block * self.strips + strip][part])
    }
}
