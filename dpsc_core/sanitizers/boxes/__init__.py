"""A few columns together, counted in boxes."""
