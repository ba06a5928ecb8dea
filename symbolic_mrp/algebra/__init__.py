"""Rational functions as a number type, the shape of a formula, and limits."""
