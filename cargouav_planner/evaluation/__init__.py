"""Samples a path, scores the samples, and judges the score against the limits."""
