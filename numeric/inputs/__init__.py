"""From whatever a Chain is given (arrays, frames, edges, rules, clocks) to a checked Model."""
