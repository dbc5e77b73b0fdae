"""Read repeated measurements of trees, for every fit and forecast."""
