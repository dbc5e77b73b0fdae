"""Which points meet given patterns."""
