"""The colours that the pictures and the RViz view share."""

INK = "#16222e"
ROUTE = "#f28c0f"
WAY_HOME = "#8a4fc4"
OUTAGE = "#d01c3a"
HOLE = "#bfb6b0"
ZONE = "#a3123a"
OBSTACLE = "#c2188f"
PEOPLE = "#3f2a75"
CONTOUR = "#6b4318"
ONLY_MODEM = ("#a98ff0", "#f5a3d3", "#fbc59a", "#b5c93f")  # where one network alone holds
SINR_STOPS = ("#e6f5ee", "#9bd8c8", "#4fb0c2", "#2a72a8")
SINR_SPAN_DB = 15.0  # from the threshold to the last stop
