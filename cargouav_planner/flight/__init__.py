"""A planner that stays with an aircraft: what it knows, and when it plans again. No ROS."""
