"""Power and battery. Knows nothing of radio, files or ROS."""
