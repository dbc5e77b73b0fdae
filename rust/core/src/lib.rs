//! The simulation engine of zoi-rs. It knows nothing of Python.
