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
