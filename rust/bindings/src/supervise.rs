//! Runs the engine on another thread, while the calling one watches for Ctrl-C.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use pyo3::prelude::*;
use zoi_core::{Error, Runtime};

pyo3::import_exception!(zoi_rs.errors, SimulationError);

const POLL_INTERVAL: Duration = Duration::from_millis(50);

/// The one place where engine errors become Python's.
pub fn to_python(error: Error) -> PyErr {
    SimulationError::new_err(error.to_string())
}

/// Run `work` without the GIL. A signal, or an exception from `poll`, cancels it.
pub fn supervise<T: Send>(
    py: Python<'_>,
    runtime: &Runtime,
    poll: impl Fn(Python<'_>) -> PyResult<()> + Sync,
    work: impl FnOnce() -> zoi_core::Result<T> + Send,
) -> PyResult<T> {
    py.detach(|| {
        std::thread::scope(|scope| {
            let (running, finished) = channel::<()>();
            let worker = std::thread::Builder::new().spawn_scoped(scope, move || {
                let _running = running;
                work()
            })?;
            let mut interruption = Ok(());
            while interruption.is_ok()
                && finished.recv_timeout(POLL_INTERVAL) == Err(RecvTimeoutError::Timeout)
            {
                interruption = Python::attach(|py| py.check_signals().and_then(|()| poll(py)));
            }
            if interruption.is_err() {
                runtime.cancel();
            }
            let outcome = worker.join();
            interruption?;
            let bug =
                "The engine failed. This is a bug in zoi-rs; please report it with the input.";
            outcome.map_err(|_| SimulationError::new_err(bug))?.map_err(to_python)
        })
    })
}

pub type Column<'py> = numpy::PyReadonlyArray1<'py, f64>;

/// Other Python threads may change an array while the GIL is released, so the engine gets a copy.
pub fn copied(column: &Column<'_>) -> Vec<f64> {
    column.as_array().to_vec()
}
