"""The private building blocks, working on step functions."""
