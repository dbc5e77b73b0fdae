"""What the columns of a field table mean: who is alive, how large, where, and in which plot."""
