"""From what a Chain is given to a Model of rational functions, or of numbers."""
