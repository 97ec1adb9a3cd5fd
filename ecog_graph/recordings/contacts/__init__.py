"""The contacts' names, places and layouts. Private."""
