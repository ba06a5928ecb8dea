"""The writing on a diagram: names of states, weights and times."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple

from numeric.errors import printable
from numeric.output import tex
from numeric.output.tex_labels import label
from numeric.values.scalars import brief

_DIGITS = 4  # of a number that is too long to show in full
_MOST_DIGITS = 6  # of one that is shown in full


class Caption(NamedTuple):
    """One line of writing, as LaTeX for mathematics mode and as plain text."""

    latex: str
    text: str
    is_formula: bool = True  # if not, it is the user's own text, and only TikZ uses `latex`

    @property
    def lacks_letters_in_tex(self) -> bool:
        """Whether the LaTeX has a code point in place of a character that pdflatex lacks."""
        return tex.with_characters(self.latex) != self.latex


def of_name(name: str) -> Caption:
    """The name of a state, which stays text whatever it contains."""
    latex = label(name)
    text = name.replace("'", "").replace(" ", "") if latex.startswith("(") else name
    return Caption(latex, printable(text), is_formula=False)


def of_number(value: Fraction, as_fraction: bool = False) -> Caption:
    """A short fraction, if one is asked for, or else a decimal. Nothing is rounded up to 1.

    >>> [of_number(Fraction(x)).text for x in ("1/3", "0.123456", "0.99999999", "2e-9")]
    ['0.3333', '0.123456', '1 - 1e-8', '2e-9']
    """
    is_whole = value.denominator == 1 and value < 10**12
    if is_whole or (as_fraction and max(value.numerator, value.denominator) < 10**_DIGITS):
        return Caption(str(value), str(value))
    text = brief(value, _MOST_DIGITS if is_short_decimal(value) else _DIGITS)
    if text == "1" and value < 1:
        return joined([Caption("1", "1"), of_number(1 - value)], " - ")
    return Caption(tex.number(text).removeprefix(r"1 \times "), text)


def is_short_decimal(value: Fraction) -> bool:
    """Whether a few decimal digits give it exactly."""
    return Fraction(brief(Fraction(value), _MOST_DIGITS)) == value


def of_law(family: str, parameters: Mapping[str, Caption]) -> Caption:
    """A distribution with its parameters named, such as Exp(rate=2)."""
    name = _word(family)
    if not parameters:
        return name
    named = joined([joined([_word(key), x], "=") for key, x in parameters.items()], ", ")
    return Caption(f"{name.latex}({named.latex})", f"{name.text}({named.text})")


def of_time(time: Caption) -> Caption:
    """A time stands in square brackets, so that it is not taken for a chance or a rate."""
    return Caption(f"[{time.latex}]", f"[{time.text}]")


def joined(captions: Iterable[Caption], separator: str) -> Caption:
    """Several captions on one line."""
    latex, texts, _ = zip(*captions, strict=True)
    in_latex = {" ": r"\ ", ", ": r",\, ", "=": "{=}"}.get(separator, separator)
    return Caption(in_latex.join(latex), separator.join(texts))


def _word(word: str) -> Caption:
    is_greek = word.islower() and word in tex.GREEK.values()
    return Caption(f"\\{word}" if is_greek else label(word), word)
