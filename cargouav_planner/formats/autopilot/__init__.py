"""Autopilot missions: MAVLink items, and the two files that ground stations keep them in."""
