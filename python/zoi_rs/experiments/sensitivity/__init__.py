"""Which parameters explain a sweep's response."""
