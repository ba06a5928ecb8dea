"""Laws and races of clocks, as formulas."""
