"""Fit growth models to repeated tree measurements."""
