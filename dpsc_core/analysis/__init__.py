"""Bounds, generated data, evaluation, experiments and audits."""
