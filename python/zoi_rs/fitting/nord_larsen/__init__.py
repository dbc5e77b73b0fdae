"""Fit the size-asymmetric growth of Nord-Larsen et al. (2006)."""
