"""Reading and writing chains. See docs/input.md."""
