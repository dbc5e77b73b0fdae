"""Velázquez et al. (2016)."""
