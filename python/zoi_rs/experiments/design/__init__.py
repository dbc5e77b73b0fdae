"""The points of an experiment, checked before any runs. Nothing here imports NumPy early."""
