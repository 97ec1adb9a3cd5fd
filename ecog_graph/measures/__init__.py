"""Graph measures and their change at onset, on arrays. Private."""
