"""Many plans at once: the paper's study, and batches of missions."""
