"""One module for each file format. Knows nothing of ROS."""
