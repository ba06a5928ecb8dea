"""How a number type or a solver falls short. `solvers.choose` says what is tried next."""


class OutOfRange(ArithmeticError):
    """An overflow or underflow may have reached the result. More exponent bits will mend it."""


class Undecided(ArithmeticError):
    """The working precision did not settle the result. More digits will mend it."""


class Tie(Undecided):
    """A narrow interval lies across the boundary between two roundings."""


class Unproved(ArithmeticError):
    """A solver that starts from a guess found no bound on its error. The message says why."""
