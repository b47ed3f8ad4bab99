"""The `Plan`: a route with its assessment, its verdict and its notices. This package decides."""
