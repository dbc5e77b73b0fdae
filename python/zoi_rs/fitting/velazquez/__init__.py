"""Fit the spatial model of Velázquez et al. (2016)."""
