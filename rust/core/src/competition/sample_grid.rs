//! The sample points of a zone: the cell centres of a square grid that lie in the unit disc.
//!
//! Eight points form a tile of four columns by two rows, ten tiles a strip, and a row of strips a
//! band. A strip fits in registers, and the paper's grid of 20 is one band of five strips.

use serde::Deserialize;

use crate::simd::{Eight, LANES};

use super::zone::Weighting;

pub const TILES: usize = 10;
/// Vectors that hold a band's twenty rows.
pub const ROW_VECTORS: usize = 3;

#[derive(Debug)]
pub struct Strip {
    /// Each of its four columns' x, twice.
    pub columns: Eight,
    pub extent: Extent,
    /// Whether its first and last tile lie outside the disc, so that most sums can skip them.
    pub is_short: bool,
    /// The focal plant's own weight at each point: 1 in the disc. Outside it is overwhelming,
    /// which makes the point's share nothing.
    pub tiles: [Eight; TILES],
}

#[derive(Debug)]
pub struct Band {
    pub rows: [Eight; ROW_VECTORS],
    pub extent: Extent,
    /// The extents of its lower and its upper ten rows.
    pub halves: [Extent; 2],
    pub strips: Vec<Strip>,
}

/// A range of x or y.
#[derive(Clone, Copy, Debug)]
pub struct Extent {
    pub centre: f64,
    pub half: f64,
}

#[derive(Debug, Deserialize)]
#[serde(from = "u16")]
pub struct SampleGrid {
    pub bands: Vec<Band>,
    pub points: f64,
}

impl Strip {
    pub fn own_weight(&self, column: usize, row: usize) -> f64 {
        self.tiles[row / 2].0[2 * column + row % 2]
    }
}

impl Band {
    /// The y of a row.
    pub fn row(&self, row: usize) -> f64 {
        self.rows[row / LANES].0[row % LANES]
    }
}

impl SampleGrid {
    /// Each point's x and y. Points that follow each other lie close together.
    pub fn positions(&self) -> Vec<[f64; 2]> {
        let mut positions = Vec::new();
        for band in &self.bands {
            for strip in &band.strips {
                for (tile, weights) in strip.tiles.iter().enumerate() {
                    for lane in (0..LANES).filter(|&lane| weights.0[lane] == 1.0) {
                        positions.push([strip.columns.0[lane], band.row(2 * tile + lane % 2)]);
                    }
                }
            }
        }
        positions
    }
}

impl From<u16> for SampleGrid {
    fn from(side: u16) -> Self {
        let side = usize::from(side.max(1));
        let twice_offset = |cell: usize| (2 * cell + 1) as f64 - side as f64;
        let position = |cell: usize| twice_offset(cell) / side as f64;
        let extent = |first: usize, cells: usize| {
            let (low, high) = (position(first), position(first + cells - 1));
            Extent { centre: 0.5 * (low + high), half: 0.5 * (high - low) }
        };
        let mut points = 0.0;
        let mut strip = |first_row: usize, first_column: usize| {
            let before = points;
            let mut tiles = [Eight([Weighting::OVERWHELMING; LANES]); TILES];
            for (tile, weights) in tiles.iter_mut().enumerate() {
                for (lane, weight) in weights.0.iter_mut().enumerate() {
                    let x = twice_offset(first_column + lane / 2);
                    let y = twice_offset(first_row + 2 * tile + lane % 2);
                    if x * x + y * y <= (side * side) as f64 {
                        *weight = 1.0;
                        points += 1.0;
                    }
                }
            }
            (points > before).then(|| Strip {
                columns: Eight(std::array::from_fn(|lane| position(first_column + lane / 2))),
                extent: extent(first_column, 4),
                is_short: !tiles[0].0.contains(&1.0) && !tiles[TILES - 1].0.contains(&1.0),
                tiles,
            })
        };
        let band = |first_row: usize| Band {
            rows: std::array::from_fn(|vector| {
                Eight(std::array::from_fn(|lane| position(first_row + vector * LANES + lane)))
            }),
            extent: extent(first_row, 2 * TILES),
            halves: [extent(first_row, TILES), extent(first_row + TILES, TILES)],
            strips: (0..side).step_by(4).filter_map(|column| strip(first_row, column)).collect(),
        };
        let bands = (0..side).step_by(2 * TILES).map(band).collect();
        Self { bands, points }
    }
}
