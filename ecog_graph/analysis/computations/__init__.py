"""What is computed from each chunk, and how it is summed up. Private."""
