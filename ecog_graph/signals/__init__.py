"""Filtering, windows and singular-value shrinkage, on arrays. Private."""
