"""Many runs at once: sweeps, sensitivity and calibration. `plan` and `designs` need no NumPy."""
