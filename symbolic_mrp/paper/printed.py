"""The formulas of Hunter (2016), entered as our text conversion of the preprint prints them.

A superscript follows an underscore, and is left out where it is the number of states N:
p12_2 is p₁₂⁽²⁾, q12_24 is q₁₂ with (2,4), S3 is S(3), R14 is R(1,4), and lam_2 is λ₁⁽²⁾.
mc12 is m₁₂ when every μ is 1.
Formulas for any N are entered entry by entry, for N = 4 and every stage n.
A misprint is entered as «what is printed|what is correct».
"""

import re
from collections.abc import Callable, Iterable
from itertools import product
from typing import NamedTuple

_MISPRINT = re.compile(r"«(.*?)\|(.*?)»")


class Printed(NamedTuple):
    """Equations that belong together. A `correction` is tried only if one of them is false."""

    where: str
    N: int
    equations: list[str]
    correction: list[str] | None = None


class Verdict(NamedTuple):
    """One of "proved", "misprint" if the correction is proved instead, or else "false"."""

    where: str
    verdict: str
    printed: str = ""  # the first equation that fails
    correction: str = ""


def _to(last: int, first: int = 1) -> range:
    return range(first, last + 1)


def _sum(term: Callable[[int], str], ks: Iterable[int], but: int = 0) -> str:
    return "(" + (" + ".join(term(k) for k in ks if k != but) or "0") + ")"


def _printed(where: str, N: int, marked: list[str]) -> Printed:
    equations = [_MISPRINT.sub(r"\1", x) for x in marked]
    correction = [_MISPRINT.sub(r"\2", x) for x in marked]
    return Printed(where, N, equations, None if correction == equations else correction)


_STAGES = _to(4, 2)
_ALL = [(n, i, j) for n in _to(4) for i, j in product(_to(n), _to(n))]
_INNER = [(n, i, j) for n, i, j in _ALL if max(i, j) < n]
_BORDER = [(n, i) for n in _STAGES for i in _to(n - 1)]
_APPROACH = [(n, t, i) for n in _STAGES for t in _to(n - 1) for i in _to(t)]
_LAST_THREE = [(n - 2, n - 1, n) for n in (3, 4)]


def _onward(n: int, i: int, j: int, last: int, but: int = 0) -> str:
    return _sum(lambda k: f"p{i}{k}_{n} m{k}{j}", _to(last), but)


def _via_q(n: int, t: int, i: int, last: int) -> str:
    return _sum(lambda k: f"q{i}{k}_{t}{n} m{k}{n}", _to(last))


def _row(n: int) -> str:
    return _sum(lambda k: f"p{n}{k}_{n}", _to(n - 1))


def _increment(n: int) -> str:
    return _sum(lambda k: f"pi{k}_{n} mu{k}_{n}", _to(n))


def _before_29(n: int, i: int, j: int) -> str:
    def reduced(k: int) -> str:
        return f"(p{i}{k}_{n} + p{i}{n}_{n} p{n}{k}_{n}/{_row(n)})"

    left = f"m{i}{j} - " + _sum(lambda k: f"{reduced(k)} m{k}{j}", _to(n - 1))
    return f"{left} = mu{i}_{n} + mu{n}_{n} p{i}{n}_{n}/{_row(n)} «+|-» {reduced(j)} m{j}{j}"


_THEOREM_4 = [f"m{n}{n} = mu{n}_{n} + {_onward(n, n, n, n - 1)}" for n in _STAGES]
_THEOREM_5 = [f"m{n}{j} = (mu{n}_{n} + {_onward(n, n, j, n - 1, j)})/S{n}" for n, j in _BORDER]
_FIRST_ROW = [f"m1{n} = v1_1{n}/R1{n}" for n in _STAGES]
_LATER_ROWS = [
    f"m{i}{n} = (v{i}_{i}{n} + {_via_q(n, i, i, i - 1)})/R{i}{n}" for n, i in _BORDER if i > 1
]
_PI3 = "(pi1_2 p13 + pi2_2 p23)"
_BELOW = "((p12 + p21)(p31 + p32) + p13 p32 + p23 p31)"
_WEIGHTED = "(Δ1 mu1 + Δ2 mu2 + Δ3 mu3)"
_Q = {(i, j): f"(p{i}{j} + p{i}3 p3{j}/(1 - p33))" for i in (1, 2) for j in (1, 2)}
_V = {i: f"(mu{i} + p{i}3 mu3/(1 - p33))" for i in (1, 2)}
_N14 = f"((1 - p22 - p23 p32/(1 - p33)){_V[1]} + {_Q[1, 2]}{_V[2]})"

# The equations, by their place in the paper and the number of states N.
_EQUATIONS = {
    ("line before (18)", 3): [f"pi3 = «|c2 »{_PI3}/S3"],
    ("(18)", 3): ["pi3 = pi1 p13/S3 + pi2 p23/S3"],
    # Section 4
    ("(22)", 4): [
        f"m{i}{j} - {_onward(n, i, j, n)} = mu{i}_{n} - p{i}{j}_{n} m{j}{j}" for n, i, j in _ALL
    ],
    ("(24)", 4): [
        f"m{i}{j} - {_onward(n, i, j, n - 1)} - p{i}{n}_{n} m{n}{j}"
        f" = mu{i}_{n} - p{i}{j}_{n} m{j}{j}"
        for n, i, j in _INNER
    ],
    ("(25)", 4): [
        f"m{i}{n} - {_onward(n, i, n, n - 1)} - m{n}{n} p{i}{n}_{n}"
        f" = mu{i}_{n} - m{n}{n} p{i}{n}_{n}"
        for n, i in _BORDER
    ],
    ("(26)", 4): [
        f"-{_onward(n, n, j, n - 1)} + (1 - p{n}{n}_{n}) m{n}{j} = mu{n}_{n} - p{n}{j}_{n} m{j}{j}"
        for n, j in _BORDER
    ],
    ("(27)", 4): [
        f"-{_onward(n, n, n, n - 1)} + (1 - p{n}{n}_{n}) m{n}{n} = mu{n}_{n} - p{n}{n}_{n} m{n}{n}"
        for n in _STAGES
    ],
    ("(28)", 4): [
        f"m{n}{j} = ({_onward(n, n, j, n - 1)} - p{n}{j}_{n} m{j}{j} + mu{n}_{n})/{_row(n)}"
        for n, j in _BORDER
    ],
    ("line before (29)", 4): [_before_29(*index) for index in _INNER],
    ("(29)", 4): [
        f"m{i}{j} - {_onward(n - 1, i, j, n - 1)} + p{i}{j}_{n - 1} m{j}{j}"
        f" = mu{i}_{n - 1} = mu{i}_{n} + mu{n}_{n} p{i}{n}_{n}/{_row(n)}"
        for n, i, j in _INNER
    ],
    ("(30)", 4): [f"m{i}{j} = mu{i}_{n} + {_onward(n, i, j, n, j)}" for n, i, j in _ALL],
    ("(31)", 4): [
        f"p{i}{j}_{n - 1} = p{i}{j}_{n} + p{i}{n}_{n} p{n}{j}_{n}/S{n}" for n, i, j in _INNER
    ],
    ("(32)", 4): [f"mu{i}_{n - 1} = mu{i}_{n} + p{i}{n}_{n} mu{n}_{n}/S{n}" for n, i in _BORDER],
    ("S(n)", 4): [f"S{n} = {_row(n)} = 1 - p{n}{n}_{n}" for n in _STAGES],
    ("(33)", 4): [f"m{n}{n} = {_increment(4)}/pi{n}" for n in _to(4)],
    ("(34)", 4): [f"m{n}{n} = {_increment(n)}/pi{n}_{n}" for n in _to(4)],
    ("(35)", 4): [f"mc{n}{n} = 1/pi{n}" for n in _to(4)],
    ("(36)", 4): ["m11 = mu1_1", *_THEOREM_4],
    ("(37)", 4): _THEOREM_5,
    ("(38)", 4): [f"m{i}{n} - {_onward(n, i, n, n - 1)} = mu{i}_{n}" for n, i in _BORDER],
    ("(39)", 4): [f"m{i}{n} = mu{i}_{n} + {_onward(n, i, n, n - 1)}" for n, i in _BORDER],
    ("(40)", 4): [f"m{i}{n} = v{i}_{t}{n} + {_via_q(n, t, i, t)}" for n, t, i in _APPROACH],
    ("(41)", 4): [
        f"q{i}{k}_{t - 1}{n} = q{i}{k}_{t}{n} + q{i}{t}_{t}{n} q{t}{k}_{t}{n}/(1 - q{t}{t}_{t}{n})"
        for n, t, i in _APPROACH
        if i < t
        for k in _to(t - 1)
    ],
    ("(42)", 4): [f"q{i}{k}_{n - 1}{n} = p{i}{k}_{n}" for n, i, k in _INNER],
    ("(43)", 4): [
        f"v{i}_{t - 1}{n} = v{i}_{t}{n} + q{i}{t}_{t}{n} v{t}_{t}{n}/(1 - q{t}{t}_{t}{n})"
        for n, t, i in _APPROACH
        if i < t
    ],
    ("(44)", 4): [f"v{i}_{n - 1}{n} = mu{i}_{n}" for n, i in _BORDER],
    ("(45)", 4): _FIRST_ROW,
    ("(46)", 4): [f"R{i}{n} = 1 - q{i}{i}_{i}{n}" for n, i in _BORDER],
    ("(47)", 4): _LATER_ROWS,
    ("(48)", 4): [
        f"m{n - 1}{n} = (mu{n - 1}_{n} + {_onward(n, n - 1, n, n - 2)})/(1 - p{n - 1}{n - 1}_{n})"
        for n in _STAGES
    ],
    ("§4, q(n-2,k)", 4): [
        f"q{a}{k}_{a}{n} = q{a}{k}_{b}{n} "
        f"+ q{a}{b}_{b}{n} q{b}{k}_{b}{n}/(1 - q«{a}{a}|{b}{b}»_{b}{n})"
        f" = p{a}{k}_{n} + p{a}{b}_{n} p{b}{k}_{n}/(1 - p{b}{b}_{n})"
        for a, b, n in _LAST_THREE
        for k in _to(a)
    ],
    ("§4, R(n-2,n)", 4): [
        f"R{a}{n} = 1 - p{a}{a}_{n} - p{a}{b}_{n} p{b}{a}_{n}/(1 - p{b}{b}_{n})"
        f" = ((1 - p{b}{b}_{n})(1 - p{a}{a}_{n}) - p{a}{b}_{n} p{b}{a}_{n})/R{b}{n}"
        for a, b, n in _LAST_THREE
    ],
    ("(49)", 4): [
        "m11 = mu1_2 + (p12_2/p21_2) mu2_2",
        "m12 = mu1_2/p12_2",
        "m21 = mu2_2/p21_2",
        "m22 = (p21_2/p12_2) mu1_2 + mu2_2",
    ],
    ("(50)", 3): [
        "m13 = v1_13/R13",
        "m23 = (v2_23 + p21 m13)/R23",
        "m31 = (mu3 + p32 m21)/S3",
        "m32 = (mu3 + p31 m12)/S3",
        "m33 = mu3 + p31 m13 + p32 m23",
    ],
    # Sections 5 and 6
    ("§5", 1): ["p11 = 1", "pi1 = 1", "lam = mu1", "m11 = mu1"],
    ("§6, balance", 2): ["pi1 «p21|p12» = pi2 «p12|p21»"],
    ("(51)", 2): ["pi1 = p21/(p12 + p21)", "pi2 = p12/(p12 + p21)"],
    ("§6, m12 and m21", 2): [
        "m21 = mu2/S2",
        "m12 = v1_12/(1 - q11_12) = mu1/R12 = mu1/(1 - p11) = mu1/p12",
    ],
    ("§6, λ", 2): ["lam = (p21 mu1 + p12 «mu1|mu2»)/(p12 + p21)"],
    ("§6, m11 and m22", 2): [
        "m11 = lam/pi1 = (p21 mu1 + p12 mu2)/p21 = mu1 + (p12/p21) mu2 = mu1_1",
        "m22 = lam/pi2 = (p21 mu1 + p12 mu2)/p12 = (p21/p12) mu1 + mu2",
    ],
    ("§6, M for a Markov chain", 2): [
        "mc11 = 1 + p12/p21",
        "mc12 = 1/p12",
        "mc21 = 1/p21",
        "mc22 = 1 + p21/p12",
    ],
    # Section 7
    ("§7, the Δ's", 3): [
        "Δ1 = p21 p31 + p21 p32 + p23 p31",
        "Δ2 = p12 p31 + p12 p32 + p13 p32",
        "Δ3 = p13 p21 + p12 p23 + p13 p23",
        "Δ = Δ1 + Δ2 + Δ3",
    ],
    ("§7, from (15)", 3): ["pi1 = c2 pi1_2", "pi2 = c2 pi2_2", f"pi3 = c2 {_PI3}/S3"],
    ("§7, two states left", 3): [
        "p12_2 = Δ2/(p31 + p32)",
        "p21_2 = Δ1/(p31 + p32)",
        "mu1_2 = mu1 + mu3 p13/(p31 + p32)",
        "mu2_2 = mu2 + mu3 p23/(p31 + p32)",
    ],
    ("§7, three lines before (52)", 3): [
        f"pi1_2 = Δ1/{_BELOW} = «c2|(1/c2)» pi1",
        f"pi2_2 = Δ2/{_BELOW} = «c2|(1/c2)» pi2",
        f"{_PI3}/S3 = Δ3/{_BELOW} = «c2|(1/c2)» pi3",
    ],
    ("(52)", 3): [f"pi{i} = Δ{i}/Δ" for i in _to(3)],
    ("§7, R and v", 3): [
        "R23 = 1 - q22_23 = 1 - p22 = p21 + p23",
        "R13 = 1 - q11_13 = 1 - p11 - p12 p21/(1 - p22) = Δ3/(p21 + p23)",
        "v2_23 = mu2",
        "v1_13 = v1_23 + q12_23 v2_23/(1 - q22_23) = mu1 + p12 mu2/(p21 + p23)",
    ],
    ("§7, first identity", 3): ["Δ1 p13 + Δ2 p23 = Δ3 (p31 + p32)"],
    ("§7, second identity", 3): ["p23 p32 + Δ1 = (p21 + p23)(p31 + p32)"],
    ("§7, third identity", 3): ["«p12|p13» p31 + Δ2 = (p12 + p13)(p31 + p32)"],
    ("§7, fourth identity", 3): ["p12 p21 + Δ3 = (p12 + p13)(p21 + p23)"],
    ("(53)", 3): [
        *(f"m{j}{j} = {_WEIGHTED}/Δ{j}" for j in _to(3)),
        "m12 = ((p31 + p32) mu1 + p13 mu3)/Δ2",
        "m13 = ((p21 + p23) mu1 + p12 mu2)/Δ3",
        "m21 = ((p31 + p32) mu2 + p23 mu3)/Δ1",
        "m23 = (p21 mu1 + (p12 + p13) mu2)/Δ3",
        "m31 = (p32 mu2 + (p21 + p23) mu3)/Δ1",
        "m32 = (p31 mu1 + (p12 + p13) mu3)/Δ2",
    ],
    ("§7, λ", 3): [f"lam = {_WEIGHTED}/Δ"],
    ("(54)", 3): [
        *(f"mc{j}{j} = Δ/Δ{j}" for j in _to(3)),
        "mc12 = (p13 + p31 + p32)/Δ2",
        "mc13 = (p12 + p21 + p23)/Δ3",
        "mc21 = (p23 + p31 + p32)/Δ1",
        "mc23 = (p12 + p13 + p21)/Δ3",
        "mc31 = (p21 + p23 + p32)/Δ1",
        "mc32 = (p12 + p13 + p31)/Δ2",
    ],
    # Section 8
    ("§8, the border of M", 4): [
        "m14 = v1_14/R14",
        "m24 = (v2_24 + q21_24 m14)/R24",
        "m34 = (v3_34 + q31_34 m14 + q32_34 m24)/R34",
        "m41 = (mu4 + p42 m21 + p43 m31)/S4",
        "m42 = (mu4 + p41 m12 + p43 m32)/S4",
        "m43 = (mu4 + p41 m13 + p42 m23)/S4",
        "m44 = mu4 + p41 m14 + p42 m24 + p43 m34",
    ],
    ("§8, q", 4): [
        *(f"q{i}{j}_24 = {q}" for (i, j), q in _Q.items()),
        f"q11_14 = q11_24 + q12_24 q21_24/(1 - q22_24)"
        f" = {_Q[1, 1]} + {_Q[1, 2]}{_Q[2, 1]}/(1 - {_Q[2, 2]})",
    ],
    ("§8, R(3,4) and R(2,4)", 4): [
        "R34 = 1 - p33 = p31 + p32 + p34",
        "R24 = 1 - p22 - p23 p32/(1 - p33)"
        " = ((p21 + p24)(p31 + p34) + p23 (p31 + p34) + (p21 + p24) p32)/(p31 + p32 + p34)",
    ],
    ("§8, R(1,4), first line", 4): ["R14 = 1 - q11_14 = 1 - q11_24 - q12_24 q21_24/(1 - q22_24)"],
    ("§8, R(1,4), second line", 4): [
        "R14 = 1 - (p11 «-|+» p13 p31/(1 - p33))"
        " - (p12 «-|+» p13 p32/(1 - p33))(p21 «-|+» p23 p31/(1 - p33))"
        "/(1 - (p22 «-|+» p23 p32/(1 - p33)))"
    ],
    ("§8, v", 4): [
        *(f"v{i}_24 = {v}" for i, v in _V.items()),
        f"v1_14 = v1_24 + q12_24 v2_24/(1 - q22_24) = {_V[1]} + {_Q[1, 2]}{_V[2]}/(1 - {_Q[2, 2]})",
    ],
    ("§8, the last column", 4): [
        "m14 = (v1_24 + q12_24 v2_24/(1 - q22_24))/(1 - q11_24 - q12_24 q21_24/(1 - q22_24))"
        " = ((1 - q22_24) v1_24 + q12_24 v2_24)/((1 - q11_24)(1 - q22_24) - q12_24 q21_24)",
        "m24 = ((p21 (1 - p33) + p23 p31) m14 + mu2 (1 - p33)"
        " + mu3 p23)/((1 - p22)(1 - p33) - p23 p32)",
        "m34 = (p31 m14 + p32 m24 + mu3)/(p31 + p32 + p34)",
    ],
    ("§8, N14", 4): [f"{_N14} = (1 - q22_24) v1_24 + q12_24 v2_24"],
    # The printed q23 and q31 have one superscript, and so no meaning. Read as p, it is still false.
    ("§8, D14 (its q23 q31 read as p23 p31)", 4): [
        f"{_N14}/m14 = (1 - p11 - p13 p31/(1 - p33))(1 - p22 - p23 p32/(1 - p33))"
        f" «+|-» {_Q[1, 2]}(p21 + p23 p31/(1 - p33))"
    ],
    # Section 9 and after
    ("(55), (56)", 4): [*_THEOREM_5, "m21 = mu2_2/S2"],
    ("(57), (58)", 4): [*_THEOREM_4, "m11 = mu1_1"],
    ("(59), (60)", 4): [*_LATER_ROWS, *_FIRST_ROW],
    ("EGTH, step 3", 4): [
        f"«Mbar|m»{(r + c - 2) % 4 + 1}{c} = «m|Mbar»{r}{c}" for r, c in product(_to(4), _to(4))
    ],
    ("TP2, row 3", 1): [".1 + .8 + «.09996|.0996» + .0003 + .0001 = 1"],
    ("Appendix 2, TP43, entry (9,7)", 1): ["TP43_97 = «0.000810051372952|0.000081051372952»"],
}
FORMULAS = [_printed(where, N, marked) for (where, N), marked in _EQUATIONS.items()]
