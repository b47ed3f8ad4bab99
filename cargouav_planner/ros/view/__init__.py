"""The RViz view: a flat chart of the mission, in the colours of the pictures."""
