"""What follows from a scenario: steps, numbers of plants, levels, bins and memory."""
