"""The laws of holding times and clocks, and races between clocks.

A chain keeps each time as it was given. `kinds.law_of` turns one into a `law.Law`, which is all
that the rest of the package asks questions of. What is known in closed form about a family, such
as the Weibull laws, is its one entry in `families`.
"""
