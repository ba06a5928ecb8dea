"""Proving the digits of a solution from a guess in floats."""
