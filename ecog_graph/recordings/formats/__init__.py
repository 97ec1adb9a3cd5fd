"""One reader for each kind of signal file. Each returns a `Source`."""
