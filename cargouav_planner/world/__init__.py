"""Geometry in local metres: the projection, grids, polylines and airspace."""
