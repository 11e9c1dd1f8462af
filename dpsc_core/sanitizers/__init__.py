"""Releases and the sanitizers that make them."""
