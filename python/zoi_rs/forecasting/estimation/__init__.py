"""Estimate a model's free parameters, and the variation that it leaves."""
