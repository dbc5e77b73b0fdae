"""Run points in batches, on threads or a cluster, with a checkpoint."""
