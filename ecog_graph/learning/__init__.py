"""The transform, the Laplacian and rival methods, on arrays. Private."""
