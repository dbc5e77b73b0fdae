"""The settings, section by section, with their defaults and ranges."""
