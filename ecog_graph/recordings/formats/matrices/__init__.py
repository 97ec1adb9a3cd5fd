"""Plain matrices, as text or as arrays: what their numbers mean has to be worked out."""
