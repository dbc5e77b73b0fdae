"""Fit a stand to its censuses, forecast it, and check the forecast."""
