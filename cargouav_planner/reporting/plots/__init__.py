"""Pictures of maps and results, and the report."""
