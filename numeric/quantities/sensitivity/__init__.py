"""Which transitions and holding times control a quantity."""
