"""The shortest way to write a formula that has powers, factorials and sums in it."""

import itertools
from collections import defaultdict
from collections.abc import Iterator
from contextvars import ContextVar
from functools import lru_cache

import sympy

from symbolic_mrp.families.letters import TYPICAL_INDEX, typical_value
from symbolic_mrp.families.terms import Parts, collected, factored, prime_powers, product_of
from symbolic_mrp.field.kinds import Expression
from symbolic_mrp.shaping.pieces import is_negative, typed_sums
from symbolic_mrp.shaping.shaping_field import ShapingField

LONGEST_REGROUPED = ContextVar("longest", default=150)  # a longer formula is shortened in parts
_MOST_GROUPS = 8  # terms of a formula that is collected
# Lengths, in letters. They are a matter of taste, and the tests of published formulas hold them.
_SMALL_MARK, _BAR, _BIG_SIGN = 0.5, 0.3, 2  # a sign or a pair of brackets; a bar; Σ or Π
_SMALL_PRINT = 0.4  # of its length, in an exponent
_BACKWARD, _FAMILIAR = 3, 1.5  # added for p - 1, and taken off for 1 - zⁿ


@lru_cache(maxsize=8192)
def length(x: Expression) -> float:
    """Roughly the number of marks on the page."""
    if x.is_Rational:
        return (1 if x.is_Integer else 2) + (_SMALL_MARK if x < 0 else 0)
    if x.is_Atom:
        return 1
    if x.is_Mul:
        backward = _BACKWARD * sum(_is_backward(y.as_base_exp()[0]) for y in x.args)
        return backward + sum(map(_length_of_factor, x.args))
    if x.is_Pow and x.exp == -1:
        return length(x.base) + _BAR
    if x.is_Pow:
        return length(x.base) + _SMALL_MARK + _SMALL_PRINT * length(x.exp)
    inner = sum(map(length, x.args))
    if x.is_Add:
        ones = sum(sympy.numer(term) in (1, -1) for term in x.args if not term.is_Rational)
        return inner + len(x.args) - 1 + ones - (_FAMILIAR if _is_geometric(x) else 0)
    return inner + (_BIG_SIGN if isinstance(x, sympy.Sum | sympy.Product) else _SMALL_MARK)


def _length_of_factor(x: Expression) -> float:
    if x == -1:
        return _SMALL_MARK
    return length(x) + (_SMALL_MARK if x.is_Add else 0)


def _length_unless_one(factor: Expression) -> float:
    return 0 if factor == 1 else length(factor)


def _is_backward(x: Expression) -> bool:
    """Whether it is such as p - 1, which reads better as 1 - p."""
    return bool(x.is_Add and -1 in x.args and x.is_polynomial() and typical_value(x).is_negative)


def shortened(formula: Expression) -> Expression:
    """The same value: as it was built, as one fraction, or collected, whichever is shortest.

    Examples
    --------
    >>> a, b, k, n = sympy.symbols("a b k n")
    >>> f = sympy.factorial
    >>> shortened(a**k * a * f(n) / (b ** (k + 1) * f(k) * f(n - k)))
    (a/b)**(k + 1)*binomial(n, k)
    """
    return _shortened(formula, LONGEST_REGROUPED.get())


@lru_cache(maxsize=4096)
def _shortened(formula: Expression, longest: int) -> Expression:
    if isinstance(formula, sympy.Piecewise):
        return sympy.Piecewise(*((shortened(x), where) for x, where in formula.args))
    if not (formula.is_Add or formula.is_Mul or formula.is_Pow):
        return formula
    if formula.is_Pow and not formula.exp.is_Integer:
        return _merged(formula)
    as_built = _merged(formula.func(*map(shortened, formula.args)))
    if length(as_built) > longest:
        return as_built
    return min(map(_without_minus, [as_built, *_regrouped(as_built)]), key=length)


def _without_minus(product: Expression) -> Expression:
    """A difference can take the sign: -(1 - zⁿ)/c is (zⁿ - 1)/c."""
    number, rest = product.as_coeff_Mul()
    factors = list(sympy.Mul.make_args(rest))
    options = [
        product_of([-number, *factors[:n], (-x) ** times, *factors[n + 1 :]])
        for n, (x, times) in enumerate(x.as_base_exp() for x in factors)
        if number < 0 and x.is_Add and times.is_odd and any(map(is_negative, x.args))
    ]
    return min(options, key=length, default=product)


def _is_geometric(x: Expression) -> bool:
    """Whether it is 1 - zⁿ, which readers know by sight."""
    if not (x.is_Add and len(x.args) == 2 and x.args[0] == 1):
        return False
    sign, power = x.args[1].as_coeff_Mul()
    return bool(sign == -1 and power.is_Pow and not power.exp.is_number)


def _regrouped(formula: Expression) -> Iterator[Expression]:
    """As one fraction; and as sums of fractions, by its powers and sums or by its exponents."""
    parts = Parts(formula)
    powers = [x for x in formula.atoms(sympy.Pow) if not x.exp.is_number]
    parts.take_ratios({sympy.denom(x.base) for x in powers})
    yield _as_fraction(parts.rational, parts)
    if 0 < len(parts.meanings) <= 2:  # a limit, and what a finite size adds to it
        limit = factored(parts.rational).xreplace(dict.fromkeys(parts.meanings, sympy.S.Zero))
        if limit != 0 and not limit.has(sympy.nan, sympy.zoo):
            yield _as_fraction(limit, parts) + _as_fraction(parts.rational - limit, parts)
    exponents = {s for x in powers for s in x.exp.free_symbols}
    for variables in ([*parts.meanings], [*exponents]):
        terms = collected(parts.rational, variables) if variables else []
        if 1 < len(terms) <= _MOST_GROUPS:
            terms = [factored(x) for x in terms]
            for shared in (sympy.S.One, *_shared_factors(terms)):
                inside = sympy.Add(*(_as_fraction(x / shared, parts) for x in terms))
                yield _merged(product_of([_as_fraction(shared, parts), inside]))


def _shared_factors(terms: list[Expression]) -> list[Expression]:
    """What all the terms have, with either sign."""
    first, *others = (x.as_coeff_Mul()[1].as_powers_dict() for x in terms)
    shared = sympy.S.One
    for base, exponent in first.items():
        exponents = [exponent, *(x.get(base, 0) for x in others)]
        if min(exponents) > 0 or max(exponents) < 0:
            shared *= base ** min(exponents, key=abs)
    return [-shared, shared] if shared != 1 else []


def _as_fraction(rational: Expression, parts: Parts) -> Expression:
    """In the shape of any other result, with the powers and factorials put back."""
    rational = factored(rational)
    differences = [x for x in typed_sums(parts.rational) if len(x.args) == 2 and 1 in x.args]
    differences = [x for x in differences if (1 - x).is_Symbol]
    field = ShapingField([rational, *differences], typed=differences)
    shapes = (rational, field.expression(field.converted(rational)))
    return min((_merged_throughout(parts.restored(x)) for x in shapes), key=length)


@lru_cache(maxsize=8192)
def _merged_throughout(x: Expression) -> Expression:
    if x.is_Add:
        return sympy.Add(*map(_merged_throughout, x.args))
    if x.is_Pow and x.exp.is_Integer:
        return _merged_throughout(x.base) ** x.exp
    if not x.is_Mul:
        return _merged(x)
    factors = [_merged_throughout(y) for y in x.args]
    options = [product_of(factors), product_of([z for y in factors for z in _as_geometric(y)])]
    return min(map(_merged, options), key=length)


def _as_geometric(factor: Expression) -> list[Expression]:
    """The factors of a difference, where pⁿ - qⁿ is pⁿ(1 - (q/p)ⁿ), and zⁿ - 1 is -(1 - zⁿ)."""
    total, times = factor.as_base_exp()
    if not (total.is_Add and len(total.args) == 2 and times.is_Integer):
        return [factor]
    options = [(a, 1 - _merged(-b / a)) for a, b in (total.args, total.args[::-1])]
    options = [(lead, rest) for lead, rest in options if _is_geometric(rest)]
    if not options:
        return [factor]
    lead, rest = min(options, key=lambda option: (length(option[0]), str(option[0])))
    return [*sympy.Mul.make_args(lead**times), rest**times]


@lru_cache(maxsize=8192)
def _merged(product: Expression) -> Expression:
    """A product with its powers joined, and with binomials for its factorials."""
    if not (product.is_Mul or product.is_Pow):
        return product
    product = _with_binomials(_with_factorials_joined(product))
    options = [product]
    for x, times in product.as_powers_dict().items():  # c^(c-1)/(c - 1)! is c^c/c!
        if x.func is sympy.factorial and x.args[0].as_coeff_Add()[0] == -1:
            options.append(product * (sympy.factorial(n := x.args[0] + 1) / n / x) ** times)
    return min(map(_with_powers_joined, options), key=length)


def _with_powers_joined(product: Expression) -> Expression:
    factors = sympy.Mul.make_args(product)
    powers = [x for x in factors if not x.as_base_exp()[1].is_number]
    if not powers:
        return product
    rest = product_of([x for x in factors if x not in powers])
    exponents: dict[Expression, Expression] = defaultdict(lambda: sympy.S.Zero)
    for base, exponent in (x.as_base_exp() for x in powers):
        for factor, times in prime_powers(base).items():
            exponents[factor] += sympy.expand(times * exponent)
    for factor, exponent in exponents.items():
        constant, exponents[factor] = exponent.as_coeff_Add()
        rest = product_of([*sympy.Mul.make_args(rest), factor**constant])
    groupings = (_by_exponent(exponents), _by_base(exponents), exponents)
    distinct = dict.fromkeys(tuple(item for item in x.items() if item[1] != 0) for x in groupings)
    options = [_absorbing(dict(x), rest) for x in distinct]
    if all(sympy.numer(x.as_base_exp()[0]) != 1 for x in powers):
        options.append(product)
    return min(options, key=length)


def _by_base(exponents: dict[Expression, Expression]) -> dict[Expression, Expression]:
    """Bases whose exponents are the same but for a number share one: a^k b^(-k) is (a/b)^k."""
    bases: dict[Expression, Expression] = defaultdict(lambda: sympy.S.One)
    for base, exponent in exponents.items():
        if exponent != 0:
            times, exponent = exponent.primitive()
            if typical_value(exponent).is_negative:
                times, exponent = -times, -exponent
            bases[exponent / times.q] *= base**times.p
    return _without_inverses({base: exponent for exponent, base in bases.items()})


def _by_exponent(exponents: dict[Expression, Expression]) -> dict[Expression, Expression]:
    """One base for each symbol in the exponents: a^k c^(c-k) is (a/c)^k c^c."""
    bases: dict[Expression, Expression] = defaultdict(lambda: sympy.S.One)
    for base, exponent in exponents.items():
        for term, c in exponent.as_coefficients_dict().items():
            bases[term / c.q] *= base**c.p
    powers: dict[Expression, Expression] = defaultdict(lambda: sympy.S.Zero)
    for exponent in sorted(bases, key=sympy.default_sort_key):
        base = bases[exponent]
        if 1 / base in powers:
            base, exponent = 1 / base, -exponent
        powers[base] += exponent
    return _without_inverses(powers)


def _without_inverses(powers: dict[Expression, Expression]) -> dict[Expression, Expression]:
    """(1/r)^n is r^(-n), but (a/b)^(-n) is (b/a)^n."""
    result = {}
    for base, exponent in powers.items():
        is_turned = sympy.denom(base) != 1 and typical_value(exponent).is_negative
        if is_turned or sympy.numer(base) == 1:
            base, exponent = 1 / base, -exponent
        result[base] = exponent
    return result


def _absorbing(powers: dict[Expression, Expression], rest: Expression) -> Expression:
    """The product, with factors of the rest taken into the powers: ρ·ρ^k is ρ^(k+1)."""
    done: list[Expression] = []
    for base, exponent in powers.items():
        options = [
            (base ** (exponent + n), product_of([*sympy.Mul.make_args(rest), base**-n]))
            for n in (0, 1, -1, 2, -2)
            if n == 0 or base.is_number or rest.has(*base.free_symbols)
        ]
        power, rest = min(options, key=lambda x: length(x[0]) + _length_unless_one(x[1]))
        done.append(power)
    return product_of([*done, *sympy.Mul.make_args(rest)])


def _with_factorials_joined(product: Expression) -> Expression:
    """(n + 1)·n! is (n + 1)!, and n!/n is (n - 1)!."""
    powers = product.as_powers_dict()
    for x, times in powers.items():
        if x.func is sympy.factorial and times.is_Integer:
            n = x.args[0]
            if powers.get(n + 1, 0) == times:
                joined = sympy.factorial(n + 1) / x / (n + 1)
            elif times > 0 and powers.get(n, 0) == -times:
                joined = sympy.factorial(n - 1) / x * n
            else:
                continue
            return _with_factorials_joined(product * joined**times)
    return product


def _with_binomials(product: Expression) -> Expression:
    """n!/(k!(n - k)!) is a binomial."""
    powers, f = product.as_powers_dict(), sympy.factorial
    factorials = {
        x.args[0]: times for x, times in powers.items() if x.func is f and times.is_Integer
    }
    for n, times in factorials.items():
        sign = sympy.sign(times)
        opposite = [k for k, other in factorials.items() if other * sign < 0]
        opposite.sort(key=lambda k: (length(k), abs(typical_value(k) - TYPICAL_INDEX), str(k)))
        for k in opposite:
            if n - k in opposite and (n - k != k or abs(factorials[k]) > 1):
                change = sympy.binomial(n, k) * f(k) * f(n - k) / f(n)
                return _with_binomials(product * change**sign)
    return product


def with_complements(formula: Expression) -> Expression:
    """Beside a power of z, write 1 - z where it is no longer: (1 - λ/μ)(λ/μ)^i."""
    powers = [x for x in formula.atoms(sympy.Pow) if not x.exp.is_number]
    bases = {1 / x.base if is_negative(x.exp) else x.base for x in powers}
    bases = {z for z in bases if z.free_symbols and sympy.denom(z) != 1}

    def rewritten(product: Expression) -> Expression:
        rational = sympy.Mul(*(x for x in product.args if x.is_rational_function()))
        others = [x for x in product.args if not x.is_rational_function()]
        for z, times in itertools.product(sorted(bases, key=str), (1, -1)):
            rest = factored(rational / (1 - z) ** times)
            if _length_unless_one(rest) + length(1 - z) < length(rational) + _SMALL_MARK:
                return product_of([*others, *sympy.Mul.make_args(rest), (1 - z) ** times])
        return product

    formula = formula.replace(lambda x: x.is_Mul and x.has(sympy.Add), rewritten)
    return formula.replace(
        lambda x: x.is_Pow and x.base.is_Pow and x.base.exp == -1, lambda x: x.base.base**-x.exp
    )
