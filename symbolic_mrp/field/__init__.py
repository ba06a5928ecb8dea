"""Rational functions as a number type."""
