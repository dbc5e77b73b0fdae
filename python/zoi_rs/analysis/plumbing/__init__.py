"""What all statistics share: checking arguments, and taking arrays out of a result."""
