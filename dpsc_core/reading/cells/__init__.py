"""Cells as people write them, and the guesses that settle how a column is read."""
