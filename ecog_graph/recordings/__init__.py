"""Files in, one clean recording out. Private."""
