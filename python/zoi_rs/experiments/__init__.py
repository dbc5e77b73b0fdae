"""Many runs at once: sweeps, sensitivity and calibration."""
