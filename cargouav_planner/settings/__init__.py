"""The one schema behind scenario files, --set, the Python API and the node's parameters."""
