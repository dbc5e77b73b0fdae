"""A census as a forecast needs it: every tree's history, on a rectangle."""
