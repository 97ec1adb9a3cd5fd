"""From a signal file to a `Source`. The formats are listed in `registry`."""
