"""Leafless elementary trapping sets, all of them. docs/trapping-sets.md proves that none is missed."""
