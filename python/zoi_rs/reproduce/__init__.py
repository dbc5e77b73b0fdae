"""The papers' claims, measured again: what `zoi-rs reproduce` runs."""
