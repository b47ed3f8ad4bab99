"""What flight logs teach about the link."""
