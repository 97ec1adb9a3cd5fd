"""A reader for each format that describes its own channels."""
