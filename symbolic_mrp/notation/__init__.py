"""From what a user types to expressions."""
