"""Differentially private learning and sanitization."""

from dpsc_core.data.dataset import Dataset
from dpsc_core.data.specs import parse_domain
