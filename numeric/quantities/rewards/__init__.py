"""Rewards that are earned in states and on jumps: their totals, and their long-run rates."""
