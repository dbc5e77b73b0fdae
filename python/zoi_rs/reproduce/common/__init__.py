"""What the five reproductions share."""
