"""The order in which a person writes the terms of a sum and the factors of a product."""

import math
import re
from collections.abc import Callable, Mapping
from functools import lru_cache

import sympy

from numeric import progress
from symbolic_mrp.analysis.root_sums import Root
from symbolic_mrp.field.kinds import Expression
from symbolic_mrp.notation import names
from symbolic_mrp.shaping.decimals import is_small_decimal
from symbolic_mrp.shaping.pieces import is_count, is_mode, is_negative
from symbolic_mrp.shaping.terms import LONG

_TIMES = re.compile(r"t|T|tau|Delta( .)?")  # they come after the rate: λt. Δ t would read as Δt.
_VARIABLES = {"z": 1, "s": -1}  # of a transform, and whether their powers rise or fall
WAVES = (sympy.cos, sympy.sin, sympy.cosh, sympy.sinh)

_Place = tuple[bool, list[int | str]]


def terms_in_order(total: Expression) -> list[Expression]:
    """The terms of a sum, lower degrees first, but never a minus first if there is a plus.

    A polynomial in a count descends, as in n² - n + 2, and a series with a pole starts from it.
    """
    terms = sorted(total.args, key=_term_key)
    if len(total.free_symbols) == 1 and is_count(total) and total.is_polynomial():
        terms.reverse()
    terms = _as_series(terms) or _as_transform(terms) or terms
    terms.sort(key=_rates)
    terms.sort(key=_decay)
    terms.sort(key=is_small_decimal)  # x + 3e-10
    if _is_sum_less_a_number(terms):
        return [*terms[1:], terms[0]]
    first = next((t for t in terms if not is_negative(t)), terms[0])
    place = terms.index(first)
    return [first, *terms[:place], *terms[place + 1 :]]


def factors_in_order(factors: list[Expression]) -> list[Expression]:
    """Numbers, counts with their sums, other symbols, times, sums and functions: 2n(n-1)λt(1-p)."""

    def rank(factor: Expression) -> tuple[int, object]:
        base = factor.base if factor.is_Pow else factor
        if len(base.args) > LONG:  # it is too slow to look into
            return 5, (math.inf, str(len(base.args)))
        if factor.is_Piecewise or factor.has(sympy.Sum, sympy.Product):
            return 12, (factor.is_Piecewise, not factor.is_Add, str(factor))
        if is_mode(factor):
            return 10, (isinstance(factor, sympy.RootSum), len(str(factor)), str(factor))
        if isinstance(factor, WAVES):
            return 11, str(factor)
        if base.is_number and factor.func is not sympy.exp:
            return 0, sympy.default_sort_key(factor)
        if is_count(base) and base.is_polynomial():
            return 1, (not base.is_Symbol, len(str(base)), str(base))
        if not base.is_Symbol:
            return (5 if base.is_Add else 6), (len(str(base)), str(base))
        stem = _stem(base)
        if _direction(base) and any(x.is_Add and not x.has(base) for x in factors):
            return 9, _place(base)  # after its coefficient, as in p(1 - p)z²
        if base.name.startswith("mu_") and any(x.name.startswith("p_") for x in symbols):
            return 7, _place(base)  # holding times come last, as in the paper
        if _TIMES.fullmatch(stem):
            return (8 if stem == "Delta" else 4), _place(base)
        is_capital = (len(stem) == 1 and stem.isupper()) or stem[0] == "["
        return (3 if is_capital else 2), (len(stem) > 1, _place(base))

    short = (x for x in factors if len(x.as_base_exp()[0].args) <= LONG)
    symbols = {x for f in short for x in f.free_symbols if x.is_Symbol and hasattr(x, "name")}
    return sorted(factors, key=rank)


def is_time(factor: Expression) -> bool:
    """Whether it is a symbol with one of the customary names of a time."""
    return bool(factor.is_Symbol and _TIMES.fullmatch(_stem(factor)))


def _is_sum_less_a_number(terms: list[Expression]) -> bool:
    """Whether the terms are like -1, a, b, which read best as a + b - 1."""
    number, *others = terms
    factors = (x for term in others for x in sympy.Mul.make_args(term))
    is_plain = all(x.is_Symbol or (x.is_Number and x > 0) for x in factors)
    return bool(number.is_Number and number < 0 and is_plain)


def _decay(term: Expression) -> tuple[bool, bool | Expression]:
    """A sort key that puts square roots after plain terms, and then exp(-t) before exp(-2t)."""
    factors = sympy.Mul.make_args(term)
    if not (modes := list(filter(is_mode, factors))):
        roots = (x for x in factors if x.is_Pow and x.exp == sympy.S.Half)
        return False, any(not x.base.is_Atom for x in roots)
    exponent = sympy.Add(*(x.exp for x in modes if x.func is sympy.exp))
    if exponent.has(sympy.Function, sympy.Integral, sympy.Sum):
        return True, 0
    value = exponent.xreplace(dict.fromkeys(exponent.free_symbols, sympy.S.One)).evalf(5)
    return True, -value if value.is_Float else 0


def _rates(term: Expression) -> list[_Place]:
    """A sort key that puts exp(-λ₁t) before exp(-λ₂t), whatever their coefficients are."""
    modes = filter(is_mode, sympy.Mul.make_args(term))
    return sorted(_place(x) for mode in modes if mode.func is sympy.exp for x in mode.free_symbols)


@lru_cache(maxsize=4096)
def powers_of(term: Expression) -> Mapping[Expression, Expression]:
    """Each base in a product, with its exponent."""
    factors = sympy.Mul.make_args(term.as_coeff_Mul()[1])
    return dict(x.as_base_exp() for x in factors if x != 1)


@lru_cache(maxsize=4096)
def _term_key(term: Expression) -> tuple[object, ...]:
    powers = {x: k for x, k in powers_of(term).items() if not (x.is_Add and is_count(x))}
    if any(k.is_negative for k in powers.values()):  # a ratio goes by its symbols
        powers = {x: k for x, k in powers.items() if not x.is_Add} or powers
    degrees = {x: k if k.is_Rational else 1 for x, k in powers.items()}
    plain = {x: k for x, k in degrees.items() if not is_count(x)} or degrees
    size = sum(map(abs, plain.values()))
    return size, sorted((_place(x), -k) for x, k in plain.items()), len(powers)


def _as_series(terms: list[Expression]) -> list[Expression] | None:
    """The terms by their powers of one symbol, if those all differ and some divide."""
    powers = list(map(powers_of, terms))
    below = {x for found in powers for x, k in found.items() if x.is_Symbol and k.is_negative}
    options = []
    for x in sorted({x for found in powers for x in found if below and x.is_Symbol}, key=str):
        exponents = [found.get(x, sympy.S.Zero) for found in powers]
        if len(set(exponents)) == len(terms) and all(k.is_Rational for k in exponents):
            options.append([terms[exponents.index(k)] for k in sorted(exponents)])
    return min(options, key=lambda found: sympy.count_ops(found[0]), default=None)


def _as_transform(terms: list[Expression]) -> list[Expression] | None:
    """1 - pz - qz², or s² + as + b: a polynomial that is collected by such a variable."""
    powers = list(map(powers_of, terms))
    variables = {x for found in powers for x in found if x.is_Symbol and _direction(x)}
    for x in sorted(variables, key=str):
        exponents = [found.get(x, sympy.S.Zero) for found in powers]
        rising = [k for k in exponents if k]
        if all(k.is_Integer for k in rising) and len(set(rising)) == len(rising) > 1:
            return sorted(terms, key=lambda t: _direction(x) * exponents[terms.index(t)])
    return None


def _direction(symbol: Expression) -> int:
    """1 or -1 for a variable whose powers rise or fall in a sum, and 0 for any other symbol."""
    return -1 if isinstance(symbol, Root) else _VARIABLES.get(symbol.name, 0)


@lru_cache(maxsize=4096)
def _stem(symbol: Expression) -> str:
    name = names.whole(symbol.name)
    return (name.key.stem.rstrip("0123456789") or symbol.name) if name else symbol.name or " "


@lru_cache(maxsize=4096)
def _place(base: Expression) -> _Place:
    """A sort key for symbols: μ first, p_2 before p_10, and k_2 before k_-1."""
    text = ("~" if base.is_Add else "") + getattr(base, "name", str(base))
    parts = re.split(r"(\d+)", text.lstrip("\\"))
    return not text.startswith("mu_"), [int(x) if k % 2 else x for k, x in enumerate(parts)]


def long_terms(
    total: Expression, write: Callable[[Expression], str], times: str
) -> list[str] | None:
    """The terms of a long polynomial with no minus sign, as text; None for any other formula.

    With hundreds of terms, there is no search for the best order of each.
    """
    if len(total.args) <= LONG or not total.is_Add or not (factors := _factors(total)):
        return None
    texts, rank = list(map(write, factors)), {x: place for place, x in enumerate(factors)}
    terms = (sorted(rank[x] for x in sympy.Mul.make_args(term)) for term in total.args)
    progress.advance(0)
    return [times.join([texts[place] for place in term]) for term in terms]


@lru_cache(maxsize=64)
def _factors(total: Expression) -> list[Expression] | None:
    """The distinct factors of its terms, in order, if all are whole numbers or plain powers."""

    def is_plain(x: Expression) -> bool:
        base, exponent = x.as_base_exp()
        is_power = base.is_Symbol and exponent.is_Integer and exponent > 0
        return bool(x.p > 0 if x.is_Integer else is_power)

    factors = {x for term in total.args for x in sympy.Mul.make_args(term)}
    if not all(map(is_plain, factors)):
        return None
    return factors_in_order(sorted(factors, key=sympy.default_sort_key))
