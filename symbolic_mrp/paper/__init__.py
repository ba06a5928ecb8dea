"""Hunter's formulas as printed, and their verdicts."""
