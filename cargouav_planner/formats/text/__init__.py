"""Reading and writing text, tables, JSON and YAML."""
