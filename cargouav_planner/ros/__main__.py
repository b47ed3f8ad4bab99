"""`python -m cargouav_planner.ros` is the planner node, wherever its script was installed."""

from .main import planner_node

planner_node()
