"""The general chain on n states: its reduction, its forests, their proof and their values."""
