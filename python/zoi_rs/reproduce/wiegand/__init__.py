"""Wiegand et al. (2008)."""
