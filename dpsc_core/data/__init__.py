"""Domains that map values to ordered keys, and datasets as distinct rows with counts."""
