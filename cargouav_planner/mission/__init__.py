"""What is asked of the planner: the world, the request, and the legs that they make."""
