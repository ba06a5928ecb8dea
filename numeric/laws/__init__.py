"""The laws of holding times and clocks, and races between clocks."""
