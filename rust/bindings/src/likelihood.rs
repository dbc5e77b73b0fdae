//! The likelihood of repeated tree measurements.
//!
//! Parameters are (ln rate, shape, ln capacity, asymmetry).

use numpy::ndarray::{Array2, arr2};
use numpy::{IntoPyArray, PyArray1, PyArray2, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use zoi_core::likelihood::Likelihood;

#[pyclass(frozen, module = "zoi_rs._core")]
struct GrowthLikelihood(Likelihood);

#[pymethods]
impl GrowthLikelihood {
    #[new]
    fn new(
        py: Python<'_>,
        start: PyReadonlyArray1<'_, f64>,
        end: PyReadonlyArray1<'_, f64>,
        counts: Vec<usize>,
        durations: Vec<f64>,
        offset: f64,
    ) -> PyResult<Self> {
        let (start, end) = (start.as_array().to_vec(), end.as_array().to_vec());
        py.detach(|| Likelihood::new(&start, &end, &counts, &durations, offset))
            .map(Self)
            .map_err(|error| PyValueError::new_err(error.to_string()))
    }

    fn log_likelihood(&self, py: Python<'_>, parameters: [f64; 4]) -> f64 {
        py.detach(|| self.0.log_likelihood(&parameters.into()))
    }

    fn cross_products<'py>(
        &self,
        py: Python<'py>,
        parameters: [f64; 4],
    ) -> Option<Bound<'py, PyArray2<f64>>> {
        let products: Array2<f64> = arr2(&py.detach(|| self.0.cross_products(&parameters.into()))?);
        Some(products.into_pyarray(py))
    }

    fn increments<'py>(
        &self,
        py: Python<'py>,
        parameters: [f64; 4],
    ) -> Option<Bound<'py, PyArray1<f64>>> {
        let increments = py.detach(|| self.0.increments(&parameters.into()))?;
        Some(increments.into_pyarray(py))
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<GrowthLikelihood>()
}
