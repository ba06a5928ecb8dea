"""From observed states, in any layout, to counts of transitions."""
