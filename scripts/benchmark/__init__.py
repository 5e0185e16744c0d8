"""Measures allocsan beside the tools that a user would pick instead. See docs/performance.md."""
