"""Finds a route: each leg in named stages, and then the legs together on one battery."""
