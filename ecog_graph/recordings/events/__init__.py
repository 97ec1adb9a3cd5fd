"""Markers, and what they mean. Private."""
