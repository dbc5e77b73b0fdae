"""From what a user gives to checked settings: presets, merging and consistency."""
