"""From a Request to the tables, formulas and plots that answer it."""
