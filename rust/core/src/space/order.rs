//! The spatial hash: each position's cell number along a Hilbert curve.

use crate::error::Result;
use crate::runtime::{CHUNK, Runtime};

use super::Plot;

/// Cells are a sixteen-millionth of the plot's side, so even tight clusters are resolved.
const BITS: u8 = 24;

/// How far along the curve a position lies.
#[inline]
pub fn curve_place(plot: &Plot, x: f64, y: f64) -> u64 {
    let last_cell = (1u32 << BITS) - 1;
    let scale = f64::from(last_cell) / plot.width.max(plot.height);
    let cell = |position: f64| ((position * scale) as u32).min(last_cell);
    fast_hilbert::xy2h(cell(x), cell(y), BITS)
}

/// The order that puts points near each other in the plot near each other in memory.
pub fn curve_order(runtime: &Runtime, plot: &Plot, x: &[f64], y: &[f64]) -> Result<Vec<u32>> {
    let mut hashed = vec![0u128; x.len()];
    runtime.chunks(&mut hashed, CHUNK, |start, chunk| {
        for (entry, point) in chunk.iter_mut().zip(start..) {
            *entry = u128::from(curve_place(plot, x[point], y[point])) << 32 | point as u128;
        }
        Ok(())
    })?;
    runtime.sort(&mut hashed);
    runtime.check()?;
    Ok(hashed.iter().map(|&entry| entry as u32).collect())
}

pub fn permuted(runtime: &Runtime, values: &[f64], order: &[u32]) -> Result<Vec<f64>> {
    let mut result = vec![0.0; order.len()];
    runtime.chunks(&mut result, CHUNK, |start, chunk| {
        for (value, &source) in chunk.iter_mut().zip(&order[start..]) {
            *value = values[source as usize];
        }
        Ok(())
    })?;
    Ok(result)
}
