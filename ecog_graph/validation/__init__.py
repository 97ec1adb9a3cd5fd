"""Scores that say how far a graph can be trusted, on arrays. Private."""
