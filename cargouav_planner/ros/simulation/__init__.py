"""A simulated aircraft and world, to try the planner without flying."""
