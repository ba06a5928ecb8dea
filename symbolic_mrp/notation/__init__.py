"""From what a user types to expressions, and the rules for rows of them."""
