"""Figures of sweeps, sensitivity analyses and calibrations."""
