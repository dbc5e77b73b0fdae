"""Run scenarios on the Rust engine and label what it returns."""
