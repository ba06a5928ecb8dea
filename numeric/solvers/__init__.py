"""The ways to solve (I - P) x = b, and the choice among them."""
