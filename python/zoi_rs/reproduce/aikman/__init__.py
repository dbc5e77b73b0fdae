"""Aikman and Watkinson (1980)."""
