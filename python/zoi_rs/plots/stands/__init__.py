"""Figures of one scenario's result."""
