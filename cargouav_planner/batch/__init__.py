"""Many plans at once, on all cores or a cluster, with a journal to resume from."""
