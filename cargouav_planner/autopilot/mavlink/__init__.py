"""A MAVLink client that hands flight plans to an autopilot. It never arms, and sets no mode."""
