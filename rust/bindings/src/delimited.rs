//! The columns of a plainly written text table.

use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;
use zoi_core::delimited::{Numbers, Rows};

type Array<'py, T> = Bound<'py, PyArray1<T>>;
/// The fields of [`Rows`], in order.
type Layout<'a> = (&'a [u8], usize, u8, usize);

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(number_columns, module)?)?;
    module.add_function(wrap_pyfunction!(text_columns, module)?)
}

/// None for a column that is not all numbers.
type NumberColumn<'py> = Option<Bound<'py, PyAny>>;

fn rows((text, first_line, separator, width): Layout<'_>) -> Rows<'_> {
    Rows { text, first_line, separator, width }
}

#[pyfunction]
fn number_columns<'py>(
    py: Python<'py>,
    layout: Layout<'_>,
    mark: u8,
    missing: Vec<String>,
) -> Option<(Array<'py, i64>, Vec<NumberColumn<'py>>)> {
    let (lines, columns) = py.detach(|| rows(layout).numbers(mark, &missing))?;
    let array = |numbers| match numbers {
        Numbers::Whole(values) => values.into_pyarray(py).into_any(),
        Numbers::Decimal(values) => values.into_pyarray(py).into_any(),
    };
    Some((lines.into_pyarray(py), columns.into_iter().map(|column| column.map(array)).collect()))
}

#[pyfunction]
fn text_columns<'py>(
    py: Python<'py>,
    layout: Layout<'_>,
    columns: Vec<usize>,
) -> Vec<(Vec<String>, Array<'py, u32>)> {
    let texts = py.detach(|| rows(layout).texts(&columns)).unwrap_or_default();
    texts.into_iter().map(|(distinct, codes)| (distinct, codes.into_pyarray(py))).collect()
}
