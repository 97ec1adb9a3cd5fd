"""Self-contained HTML pages, drawn from stored results alone. Private."""
