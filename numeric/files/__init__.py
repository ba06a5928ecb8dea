"""Readers and writers, a format to a file. Every reader gives a Source. See docs/input.md."""
