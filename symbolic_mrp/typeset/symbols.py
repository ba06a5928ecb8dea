"""The name of a symbol in LaTeX. Mathematics in it passes through, and anything else is text."""

import re
from functools import lru_cache

import sympy

from numeric.output import tex
from symbolic_mrp.notation import names

_SAFE = {
    *names.COMMANDS.values(),
    *(x for x in names.ACCENTS if x.isascii()),
    *"mathrm mathit mathsf text textrm operatorname boldsymbol rm prime ast star dagger".split(),
    *"pm mp circ infty to rightarrow leftarrow uparrow downarrow min max langle rangle".split(),
}
_SAFE_CHARACTER = re.compile(r"[A-Za-z0-9 {}_^,.+\-*/<>='()\[\]|]")
_WITH_AN_ARGUMENT = {x for x in _SAFE if x in names.ACCENTS or re.match("math|text|op|bold", x)}
_SUFFIX = re.compile(r"(.+?)(bar|hat|tilde|ddot|dot|vec|check|breve|prime)")  # as sympy has them
_TOKEN = re.compile(r"\\([A-Za-z]+)|\\_|(.)", re.S)


@lru_cache(maxsize=4096)
def symbol(text: str) -> str:
    r"""The LaTeX for a symbol's name.

    >>> print(*map(symbol, ["lamda_1", "k_on", "k_{-1}", "pbar", r"\Delta t", r"\input{x}"]))
    \lambda_{1} k_{\mathrm{on}} k_{-1} \bar{p} \Delta t \backslash\text{input\{x\}}
    """
    name = names.whole(text.replace("µ", "μ"))
    passed = sympy.latex(sympy.Symbol(text)) if not name or "\\" in text else ""
    if re.search(r"[\\^_]", text) and passed and is_mathematics(passed):
        return passed
    latex = _with_suffix_as_accent(name).latex if name and "\\text" not in text else None
    if latex is not None and is_mathematics(latex):
        return latex
    return tex.in_formula(text)


def is_mathematics(latex: str) -> bool:
    """Whether it is sure to compile, and to do nothing but print a symbol."""
    scripts: list[str] = [""]  # at each depth of braces, those that the last atom has
    wanted = False  # whether an argument must come next
    in_text = re.findall(r"\\text(?:rm)?\s*\{([^}]*)", latex)
    for match in _TOKEN.finditer(latex):
        command, c = match.groups()
        if command not in (None, *_SAFE) or (c and not _SAFE_CHARACTER.match(c)):
            return False
        if c in ("_", "^", "}") and (wanted or c in scripts[-1]):
            return False
        if c in ("_", "^"):
            scripts[-1] += c
        elif c == "}":
            scripts.pop()
            if not scripts:
                return False
        elif c != " " and not wanted and c != "'":
            scripts[-1] = ""
        if c == "{":
            scripts.append("")
        wanted = c in ("_", "^") or command in _WITH_AN_ARGUMENT or (wanted and c == " ")
    return len(scripts) == 1 and not wanted and not re.search(r"[\\^_]", "".join(in_text))


def _with_suffix_as_accent(name: names.Name) -> names.Name:
    match = _SUFFIX.fullmatch(name.stem)
    if not match or name.accent or names.Name(match[1]).latex.startswith(r"\mathrm"):
        return name
    if match[2] == "prime":
        return name._replace(stem=match[1], primes=name.primes + 1)
    return name._replace(stem=match[1], accent=match[2])
