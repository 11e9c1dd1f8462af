"""The random source and the exact samplers."""
