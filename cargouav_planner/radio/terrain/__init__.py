"""The radio model's fast kernels over terrain."""
