"""LaTeX for a paper and for a notebook. It knows expressions, names and labels, and no chain."""
