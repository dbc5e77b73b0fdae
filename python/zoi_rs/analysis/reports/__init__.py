"""Whole results and field tables, described in a few figures."""
