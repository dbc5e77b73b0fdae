//! The `zoi_rs._core` extension module: arrays in and out, errors, the GIL and Ctrl-C.

mod delimited;
mod formulas;
mod likelihood;
mod pattern;
mod simulate;
mod supervise;

use pyo3::prelude::*;

#[pymodule]
fn _core(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add("CAUSES", zoi_core::CAUSES)?;
    module.add("MEASURES", zoi_core::MEASURES)?;
    simulate::register(module)?;
    delimited::register(module)?;
    formulas::register(module)?;
    pattern::register(module)?;
    likelihood::register(module)
}
