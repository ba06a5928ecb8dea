"""The shape of a formula: the shortest way to write it, and in the user's own names."""
