"""What is said of a route and its inputs, beside the verdict."""
