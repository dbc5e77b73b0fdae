"""Statistics of simulated and measured stands."""
