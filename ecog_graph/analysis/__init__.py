"""One seizure from end to end, and many. Private."""
