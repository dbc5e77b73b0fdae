"""Self-thinning lines."""
