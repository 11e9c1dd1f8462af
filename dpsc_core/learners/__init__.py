"""Concepts and their private learners."""
