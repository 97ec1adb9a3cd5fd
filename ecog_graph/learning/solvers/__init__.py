"""The ways to solve for the Laplacian. Private."""
