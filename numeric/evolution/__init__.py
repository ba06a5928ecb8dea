"""A Markov chain in time: where it is at time t, and the whole law of a hitting time."""
