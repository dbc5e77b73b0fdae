"""Nord-Larsen et al. (2006)."""
