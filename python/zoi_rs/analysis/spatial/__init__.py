"""Statistics of where the stems stand."""
