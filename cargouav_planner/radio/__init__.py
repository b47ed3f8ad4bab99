"""Antenna, channel, layout and coverage. Knows nothing of routes, files or ROS."""
