"""The two files that ground stations keep missions in, and the route that a mission commands."""
