"""Coverage maps as files."""
