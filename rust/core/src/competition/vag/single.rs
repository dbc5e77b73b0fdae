//! The sum over sample points in single precision, on tiles of four columns by four rows.
//!
//! Offsets and weights are worked out in double precision, and lengths are then given in the
//! plant's own radius. So neither the unit of length nor the size of the plot costs any digits.

use std::array::from_fn;

use crate::competition::sample_grid::{Band, SampleGrid, Strip};
use crate::competition::zone::{Neighbourhood, Pairs};
use crate::simd::{LANES, Lanes, Simd, Singles, Sixteen, set_bits};

use super::reach::{BLOCK, Reach, own_lanes};

/// A plant is left to double precision if a neighbour's radius is over this many times its own.
/// Edges then stay within about 10⁻⁵ radii of their place.
pub const MAX_RATIO: f64 = 64.0;
const TILES: usize = 5;
/// Which strips of the default grid are short.
const USUAL: [bool; 5] = [true, false, false, false, true];
/// Lighter neighbours add nothing to a total, and might be numbers that processors are slow on.
const LEAST_WEIGHT: f64 = 1e-20;
/// The plant's own weight. Totals run from this to its inverse, so that five can be multiplied.
const OWN: f64 = 1.0 / (1 << 25) as f64;
/// A smaller share counts as 0, since that cap leaves the plant 10⁻¹⁵ of every point.
const LEAST_SHARE: f64 = 1e-13;

#[derive(Debug)]
struct SingleStrip {
    /// Each of its four columns' x, four times.
    columns: Sixteen,
    /// A short strip has only four, from its third row on.
    tiles: [Sixteen; TILES],
    is_short: bool,
}

#[derive(Debug)]
struct SingleBand {
    rows: [Sixteen; 2],
    strips: Vec<SingleStrip>,
    /// Whether its strips are those of [`USUAL`].
    is_usual: bool,
}

/// The bands and strips of a [`SampleGrid`], laid out for sixteen lanes.
#[derive(Debug)]
pub struct SingleGrid(Vec<SingleBand>);

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Block {
    /// Each neighbour's r² − dy² for the rows of a band, and room to spare.
    row_terms: [[f32; 32]; BLOCK],
    x: [f32; BLOCK],
    y: [f32; BLOCK],
    radius_squared: [f32; BLOCK],
    weight: [f32; BLOCK],
}

#[derive(Default)]
pub struct Scratch {
    blocks: Vec<Block>,
    pub reach: Reach,
}

/// The square of the distance to the nearest image, for offsets of up to one and a half periods.
#[inline(always)]
fn squared<S: Simd, const WRAP: bool>(offset: Singles<S>, period: Singles<S>) -> Singles<S> {
    if WRAP { offset.abs().min(period - offset.abs()).square() } else { offset.square() }
}

impl Block {
    const EMPTY: Self = Self {
        row_terms: [[0.0; 32]; BLOCK],
        x: [0.0; BLOCK],
        y: [0.0; BLOCK],
        radius_squared: [0.0; BLOCK],
        weight: [0.0; BLOCK],
    };

    #[inline(always)]
    fn narrow<S: Simd>(&mut self, simd: S, groups: &[Pairs], scale: f64) {
        for (number, group) in groups[..groups.len().min(LANES)].iter().enumerate() {
            let weight = group.weight.load(simd);
            let weight = weight.constant(LEAST_WEIGHT).lt(weight).keep(weight);
            self.x.as_chunks_mut().0[number] = (group.x.load(simd) * scale).narrowed();
            self.y.as_chunks_mut().0[number] = (group.y.load(simd) * scale).narrowed();
            self.radius_squared.as_chunks_mut().0[number] =
                (group.radius.load(simd) * scale).square().narrowed();
            self.weight.as_chunks_mut().0[number] = (weight * OWN).narrowed();
        }
    }

    #[inline(always)]
    fn fill_row_terms<S: Simd, const WRAP: bool>(
        &mut self,
        simd: S,
        band: &SingleBand,
        up: Singles<S>,
        present: u64,
    ) {
        let (lower, upper) = (band.rows[0].load(simd), band.rows[1].load(simd));
        for neighbour in set_bits(present) {
            let y = Singles::splat(simd, self.y[neighbour]);
            let radius_squared = Singles::splat(simd, self.radius_squared[neighbour]);
            let lower = (radius_squared - squared::<S, WRAP>(lower - y, up)).to_array();
            let upper = (radius_squared - squared::<S, WRAP>(upper - y, up)).to_array();
            let terms = &mut self.row_terms[neighbour];
            terms.as_chunks_mut().0[0] = lower;
            terms.as_chunks_mut::<4>().0[TILES - 1] = upper.as_chunks().0[0];
        }
    }
}

impl SingleGrid {
    pub fn new(grid: &SampleGrid) -> Self {
        let strip = |strip: &Strip| SingleStrip {
            columns: Sixteen(from_fn(|lane| strip.columns.0[lane / 4 * 2] as f32)),
            tiles: from_fn(|tile| {
                let first =
                    if strip.is_short && tile < TILES - 1 { 4 * tile + 2 } else { 4 * tile };
                Sixteen(from_fn(|lane| (OWN * strip.own_weight(lane / 4, first + lane % 4)) as f32))
            }),
            is_short: strip.is_short,
        };
        let band = |band: &Band| SingleBand {
            rows: [0, 16].map(|first| {
                Sixteen(from_fn(|lane| band.row((first + lane).min(4 * TILES - 1)) as f32))
            }),
            strips: band.strips.iter().map(strip).collect(),
            is_usual: band.strips.iter().map(|strip| strip.is_short).eq(USUAL),
        };
        Self(grid.bands.iter().map(band).collect())
    }

    /// With 32 registers a whole band is quicker than finding out which strips to skip.
    #[inline(always)]
    pub fn skips_strips<S: Simd>(&self, band: usize) -> bool {
        S::REGISTERS > 1 || !self.0[band].is_usual
    }

    /// The plant's parts of all its points. Its radius must not be above a side of the torus.
    #[inline(always)]
    pub fn sum<S: Simd, const WRAP: bool>(
        &self,
        simd: S,
        grid: &SampleGrid,
        zone: &Neighbourhood,
        Scratch { blocks, reach }: &mut Scratch,
    ) -> f64 {
        let (count, scale) = (zone.lanes.end.div_ceil(BLOCK), 1.0 / zone.radius);
        if blocks.len() < count {
            blocks.resize(count, Block::EMPTY);
        }
        let blocks = &mut blocks[..count];
        for (number, block) in blocks.iter_mut().enumerate() {
            block.narrow(simd, &zone.groups[number * LANES..], scale);
        }
        let across = Singles::splat(simd, (zone.axes[0].period * scale) as f32);
        let up = Singles::splat(simd, (zone.axes[1].period * scale) as f32);
        let mut sum = Lanes::splat(simd, 0.0);
        for (number, band) in self.0.iter().enumerate() {
            let is_whole = !self.skips_strips::<S>(number);
            if !is_whole {
                reach.find::<S, WRAP>(simd, zone, &grid.bands[number], 1);
            }
            for (number, block) in blocks.iter_mut().enumerate() {
                let present =
                    if is_whole { own_lanes(zone, number) } else { reach.of_band(number) };
                block.fill_row_terms::<S, WRAP>(simd, band, up, present);
            }
            let parts = match is_whole {
                true => band.parts_at_once::<S, WRAP>(simd, across, zone, blocks),
                false => band.parts_by_strip::<S, WRAP>(simd, across, reach, blocks),
            };
            sum = sum + parts.folded();
            if zone.runtime.check().is_err() {
                break;
            }
        }
        let sum = OWN * sum.sum();
        if sum < LEAST_SHARE * grid.points { 0.0 } else { sum }
    }
}

/// Both ways give the same bits: the plant's parts of the band's points, summed lane by lane.
impl SingleBand {
    #[inline(always)]
    fn parts_by_strip<S: Simd, const WRAP: bool>(
        &self,
        simd: S,
        across: Singles<S>,
        reach: &Reach,
        blocks: &[Block],
    ) -> Singles<S> {
        let mut parts = Singles::splat(simd, 0.0);
        for (number, strip) in self.strips.iter().enumerate() {
            let mut totals = Totals::new(simd, strip);
            for (place, block) in blocks.iter().enumerate() {
                let neighbours = set_bits(reach.of_strip(place, number, 0));
                if strip.is_short {
                    for neighbour in neighbours {
                        totals.add::<WRAP>(simd, true, across, block, neighbour);
                    }
                } else {
                    for neighbour in neighbours {
                        totals.add::<WRAP>(simd, false, across, block, neighbour);
                    }
                }
            }
            parts = parts + totals.parts(simd, strip.is_short);
        }
        parts
    }

    #[inline(always)]
    fn parts_at_once<S: Simd, const WRAP: bool>(
        &self,
        simd: S,
        across: Singles<S>,
        zone: &Neighbourhood,
        blocks: &[Block],
    ) -> Singles<S> {
        let strips = &self.strips[..USUAL.len()];
        let mut totals = [Totals::new(simd, &strips[0]); USUAL.len()];
        for strip in 1..USUAL.len() {
            totals[strip] = Totals::new(simd, &strips[strip]);
        }
        for number in zone.lanes.clone() {
            let (block, neighbour) = (&blocks[number / BLOCK], number % BLOCK);
            // Written out, so that the totals stay in registers.
            totals[0].add::<WRAP>(simd, USUAL[0], across, block, neighbour);
            totals[4].add::<WRAP>(simd, USUAL[4], across, block, neighbour);
            totals[1].add::<WRAP>(simd, USUAL[1], across, block, neighbour);
            totals[2].add::<WRAP>(simd, USUAL[2], across, block, neighbour);
            totals[3].add::<WRAP>(simd, USUAL[3], across, block, neighbour);
        }
        let mut parts = Singles::splat(simd, 0.0);
        for strip in 0..USUAL.len() {
            parts = parts + totals[strip].parts(simd, USUAL[strip]);
        }
        parts
    }
}

/// The weight of all plants at each point of a strip, with the focal plant's as [`OWN`].
#[derive(Clone, Copy)]
struct Totals<'a, S: Simd> {
    columns: &'a Sixteen,
    tiles: [Singles<S>; TILES],
}

impl<'a, S: Simd> Totals<'a, S> {
    #[inline(always)]
    fn new(simd: S, strip: &'a SingleStrip) -> Self {
        let mut tiles = [Singles::splat(simd, 0.0); TILES];
        for (tile, total) in tiles.iter_mut().enumerate() {
            *total = strip.tiles[tile].load(simd);
        }
        Self { columns: &strip.columns, tiles }
    }

    #[inline(always)]
    fn add<const WRAP: bool>(
        &mut self,
        simd: S,
        is_short: bool,
        across: Singles<S>,
        block: &Block,
        neighbour: usize,
    ) {
        let dx = self.columns.load(simd) - Singles::splat(simd, block.x[neighbour]);
        let column_terms = squared::<S, WRAP>(dx, across);
        let weight = Singles::splat(simd, block.weight[neighbour]);
        let rows = block.row_terms[neighbour][2 * usize::from(is_short)..].as_chunks().0;
        for (tile, total) in self.tiles[..TILES - usize::from(is_short)].iter_mut().enumerate() {
            *total = total.add_where_less(column_terms, Singles::repeat(simd, rows[tile]), weight);
        }
    }

    /// Σ 1/total over a common denominator.
    #[inline(always)]
    fn parts(self, simd: S, is_short: bool) -> Singles<S> {
        let ([a, b, c, d, e], cap) = (self.tiles, Singles::splat(simd, (1.0 / OWN) as f32));
        let [a, b, c, d, e] = [a.min(cap), b.min(cap), c.min(cap), d.min(cap), e.min(cap)];
        let (numerator, denominator) = ((a + b) * (c * d) + (c + d) * (a * b), (a * b) * (c * d));
        match is_short {
            true => numerator / denominator,
            false => (numerator * e + denominator) / (denominator * e),
        }
    }
}
