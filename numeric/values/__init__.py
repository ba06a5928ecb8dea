"""Numbers and arrays of them: the input's own, intervals in limbs, and wide floats."""
