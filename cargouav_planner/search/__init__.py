"""The grid graph and its solvers, on plain arrays. Knows nothing of physics, files or ROS."""
