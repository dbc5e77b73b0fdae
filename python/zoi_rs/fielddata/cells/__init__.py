"""From the cells of a file to named, typed columns."""
