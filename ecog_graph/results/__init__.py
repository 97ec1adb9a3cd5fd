"""The result of an analysis, its file and its exports. Private."""
