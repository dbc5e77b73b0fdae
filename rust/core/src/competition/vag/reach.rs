//! Which neighbours may cover a point of each strip, or of each half of it.

use crate::competition::sample_grid::{Band, Extent};
use crate::competition::zone::{Neighbourhood, Pairs};
use crate::simd::{LANES, Lanes, Simd};
use crate::space::Axis;

/// Neighbours are taken this many at a time, one for each bit of a word.
pub const BLOCK: usize = u64::BITS as usize;
/// Circles are widened by this part of both radii, which covers rounding in either precision.
const MARGIN: f64 = 1e-5;

/// Bits for the neighbours in each block of [`Neighbourhood::groups`], for one band.
#[derive(Default)]
pub struct Reach {
    /// A row for the band, then one for each strip and part. A row has a byte for each group.
    bytes: Vec<u8>,
    row_length: usize,
    parts: usize,
    /// Whether the bytes are those of a whole batch.
    is_shared: bool,
    /// The byte at which the plant's groups begin.
    first: usize,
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
    /// Serve all plants of a batch, on a grid of one band. Vectors are then full, and no plant
    /// waits for its own square roots.
    #[inline(always)]
    pub fn share<S: Simd>(
        &mut self,
        simd: S,
        pairs: (&[Pairs], [Axis; 2]),
        band: &Band,
        parts: usize,
        wraps: bool,
    ) {
        self.is_shared = true;
        if wraps {
            self.test::<S, true>(simd, pairs, band, parts);
        } else {
            self.test::<S, false>(simd, pairs, band, parts);
        }
    }

    /// Turn to one plant and band.
    #[inline(always)]
    pub fn find<S: Simd, const WRAP: bool>(
        &mut self,
        simd: S,
        zone: &Neighbourhood,
        band: &Band,
        parts: usize,
    ) {
        if self.is_shared {
            self.first = zone.first_group;
        } else {
            self.test::<S, WRAP>(simd, (zone.groups, zone.axes), band, parts);
        }
        self.present.clear();
        for block in 0..zone.lanes.end.div_ceil(BLOCK) {
            self.present.push(self.bits(0, block) & own_lanes(zone, block));
        }
    }

    /// Test each neighbour's circle against the boxes of the strips, cut into one or two `parts`.
    #[inline(always)]
    fn test<S: Simd, const WRAP: bool>(
        &mut self,
        simd: S,
        (groups, [across, up]): (&[Pairs], [Axis; 2]),
        band: &Band,
        parts: usize,
    ) {
        let (strips, zero) = (band.strips.as_slice(), Lanes::splat(simd, 0.0));
        (self.row_length, self.parts) = (groups.len(), parts);
        // The last block is read whole.
        let length = (1 + strips.len() * parts) * groups.len() + LANES;
        if self.bytes.len() < length {
            self.bytes.resize(length, 0);
        }
        let bytes = self.bytes.as_mut_slice();
        for (number, group) in groups.iter().enumerate() {
            let (x, y, radius) =
                (group.x.load(simd), group.y.load(simd), group.own_radius.load(simd));
            let widened = group.radius.load(simd) * (1.0 + MARGIN) + radius * MARGIN;
            // How far from a strip's middle each stem may lie; NaN if it misses the rows.
            let (mut limits, mut present) = ([zero; 2], 0);
            for (part, limit) in limits[..parts].iter_mut().enumerate() {
                let rows = if parts == 1 { band.extent } else { band.halves[part] };
                let gap = (apart::<S, WRAP>(up, y, rows, radius) - radius * rows.half).max(zero);
                *limit = (widened.square() - gap.square()).sqrt() + radius * strips[0].extent.half;
                present |= gap.le(widened).bits();
            }
            let mut place = number;
            bytes[place] = present;
            for strip in strips {
                let apart = apart::<S, WRAP>(across, x, strip.extent, radius);
                for &limit in &limits[..parts] {
                    place += groups.len();
                    bytes[place] = apart.le(limit).bits();
                }
            }
        }
    }

    #[inline(always)]
    fn bits(&self, row: usize, block: usize) -> u64 {
        let start = row * self.row_length + self.first + block * LANES;
        self.bytes[start..].first_chunk().map_or(0, |&bytes| u64::from_le_bytes(bytes))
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
        self.present[block] & self.bits(1 + strip * self.parts + part, block)
    }
}
