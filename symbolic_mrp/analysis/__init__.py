"""Limits, integrals, partial fractions and their inversion."""
