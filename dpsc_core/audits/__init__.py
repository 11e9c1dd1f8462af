"""Tests of the privacy claims, from outside the methods."""
