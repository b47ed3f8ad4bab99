"""Measuring and straightening a line. Knows nothing of files or ROS."""
