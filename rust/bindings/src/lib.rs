//! The `zoi_rs._core` extension module: arrays in and out, errors, the GIL and Ctrl-C.

use pyo3::prelude::*;

#[pymodule]
fn _core(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))
}
