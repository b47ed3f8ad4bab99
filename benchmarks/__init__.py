"""Benchmarks. Each prints a Markdown table; `docs/performance.md` gives the method."""
