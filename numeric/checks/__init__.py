"""The rules for a chain's input. Only the two Chain classes apply them."""
