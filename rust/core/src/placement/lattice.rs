//! Regular patterns. Spacing is kept exactly; what is left of the plot goes to its edges.

use std::f64::consts::{PI, TAU};

use crate::space::Plot;

use super::Points;

/// The centres of as many cells of width `spacing` as fit in `length`, and of at least one.
fn centres(length: f64, spacing: f64) -> Vec<f64> {
    let count = (length / spacing + 1e-9).floor().max(1.0);
    let first = 0.5 * (length - (count - 1.0) * spacing);
    (0..count as usize).map(|cell| first + cell as f64 * spacing).collect()
}

pub fn square(plot: &Plot, spacing: f64) -> Points {
    let (columns, rows) = (centres(plot.width, spacing), centres(plot.height, spacing));
    rows.iter().flat_map(|&y| columns.iter().map(move |&x| (x, y))).unzip()
}

pub fn hexagonal(plot: &Plot, spacing: f64) -> Points {
    let columns = centres(plot.width, spacing);
    let mut rows = centres(plot.height, spacing * 0.75f64.sqrt());
    // With an odd number of rows, the first and last face each other squarely across the seam.
    if plot.is_torus() && rows.len() > 1 && rows.len() % 2 == 1 && 2.0 * rows[0] < spacing {
        rows.pop();
    }
    let shift = |row: usize| if row.is_multiple_of(2) { -0.25 * spacing } else { 0.25 * spacing };
    let row_points = |(row, &y): (usize, &f64)| {
        columns.iter().map(move |&x| ((x + shift(row)).clamp(0.0, plot.width), y))
    };
    rows.iter().enumerate().flat_map(row_points).unzip()
}

/// Regular polygons with sides of `spacing`, at least `gap` from each other.
pub fn groups(plot: &Plot, members: u32, spacing: f64, gap: f64) -> Points {
    let count = f64::from(members);
    let radius = if members > 1 { 0.5 * spacing / libm::sin(PI / count) } else { 0.0 };
    let (x, y) = square(plot, 2.0 * radius + gap);
    let corners = |(x, y): (f64, f64)| {
        (0..members).map(move |member| {
            let (sin, cos) = libm::sincos(TAU * f64::from(member) / count);
            (x + radius * cos, y + radius * sin)
        })
    };
    x.into_iter().zip(y).flat_map(corners).unzip()
}

/// Rows along x, `spacing` apart.
pub fn rows(plot: &Plot, spacing: f64, count: usize) -> Points {
    fill_rows(plot, &centres(plot.height, spacing), count, 0.0)
}

/// Exactly `count` plants over the whole plot, in cells as near to regular as that allows.
pub fn by_count(plot: &Plot, count: usize, is_hexagonal: bool) -> Points {
    let square_rows = (count as f64 * plot.height / plot.width).sqrt();
    let rows = match is_hexagonal {
        // An even number, so that rows alternate across a torus's seam too.
        true => 2.0 * (0.5 * square_rows / 0.75f64.sqrt().sqrt()).round(),
        false => square_rows.round(),
    };
    let spacing = plot.height / rows.min(count as f64).max(1.0);
    fill_rows(plot, &centres(plot.height, spacing), count, if is_hexagonal { 0.25 } else { 0.0 })
}

/// Rows differ by at most one plant. Each is evenly spaced, and shifted by a part of that spacing.
fn fill_rows(plot: &Plot, rows: &[f64], count: usize, shift: f64) -> Points {
    let before = |row: usize| (2 * row * count + rows.len()) / (2 * rows.len());
    let row_points = |(row, &y): (usize, &f64)| {
        let plants = before(row + 1) - before(row);
        let first = if row.is_multiple_of(2) { 0.5 - shift } else { 0.5 + shift };
        (0..plants).map(move |plant| ((plant as f64 + first) * plot.width / plants as f64, y))
    };
    rows.iter().enumerate().flat_map(row_points).unzip()
}
