"""Two spellings of one label, which would split a state in two. Any list of edges may use this."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from itertools import chain

from numeric.errors import ChainError, quoted, warn

_GENOTYPE = r"(([a-z])\2+)+"  # Aa, AaBb
_ALLELES = re.compile(rf"(?i){_GENOTYPE}|[a-z][^a-z]*")  # or a letter alone
_LEADING_ZEROS = re.compile(r"(?<![\d.])0+(?=\d)")
_MOST_WARNINGS = 3  # of subjects
_MARKUP = re.compile(  # tags, a terminal's colours, and characters of no width
    r"</?(b|i|em|strong)>|&nbsp;|\x1b\[[0-9;]*m|[\xad\u200b-\u200f\ufeff]"
)


def require_one_spelling(
    edges: Sequence[tuple[Hashable, Hashable]], are_observed: bool = False
) -> None:
    """Refuse labels such as "worn" and "Worn", if one of them is never entered or never left.

    If both are entered and left they may be two states, and get a warning.
    Labels whose case has a meaning, as that of the genotypes "Aa" and "aa" has, are let through.
    Among observed states, which were typed again and again, "01" beside "1" and "S1" beside "s1"
    get the warning too.

    >>> require_one_spelling([("up", "worn"), ("Worn", "up")])  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    numeric.errors.ChainError: "worn" and "Worn" look like two spellings of one label...
    """
    if not (groups := _alike(chain.from_iterable(edges), are_observed)):
        return
    sources, targets = {i for i, j in edges if i != j}, {j for i, j in edges if i != j}
    doubts = []
    for names in groups:
        may_differ = _case_has_a_meaning(names) or len({_plain(x).casefold() for x in names}) > 1
        if may_differ and not (are_observed and _may_be_a_slip(names)):
            continue
        both = f"{quoted(names[0])} and {quoted(names[1])} look like two spellings of one label"
        one_sided = [x for x in names if x not in sources or x not in targets]
        if one_sided and not may_differ:
            raise ChainError(
                f"{both}: nothing leads {'from' if one_sided[0] in targets else 'to'} "
                f"{quoted(one_sided[0])}. Spell them alike, or give them names that differ more."
            )
        doubts.append(both)
    for both in doubts:
        warn(f"{both}, but were taken as two states.")


def require_one_spelling_of_subjects(
    subjects: Sequence[Hashable], times: Sequence[object] | None
) -> None:
    """Refuse subjects such as "M1" and "m1", or "01" and "1", which would split a history.

    They may be two, and get only a warning, if both are seen at one time, or if they are codes in
    mixed case, such as "aQ3x" and "Aq3X".
    """
    for names in _alike(subjects, True)[:_MOST_WARNINGS]:
        both = f"{quoted(names[0])} and {quoted(names[1])} look like two spellings of one subject"
        visits = {x for x in zip(subjects, times or (), strict=False) if x[0] in names}
        coincide = len({time for _, time in visits}) < len(visits)
        if not (coincide or any(map(_is_mixed_case, names))):
            raise ChainError(f"{both}. Spell them alike, or give them names that differ more.")
        warn(f"{both}, but were taken as two subjects.")


def _alike(names: Iterable[Hashable], without_zeros: bool) -> list[list[str]]:
    """The groups of names that differ only in case and markup, and perhaps in leading zeros."""
    groups: dict[str, list[str]] = defaultdict(list)
    for name in (x for x in dict.fromkeys(names) if isinstance(x, str)):
        key = (name if name.isalnum() and name.isascii() else _plain(name)).casefold()
        groups[_LEADING_ZEROS.sub("", key) if without_zeros else key].append(name)
    return [x for x in groups.values() if len(x) > 1]


def _plain(name: str) -> str:
    """One spelling for "in_repair", "**in repair**" and "in repair.", and for "2" and "2.0"."""
    name = _MARKUP.sub("", re.sub(r"^\*\*(.+)\*\*$", r"\1", name))
    name = unicodedata.normalize("NFKC", name).strip()
    name = re.sub(r"^(\d+)\.0+$|^([^.]*[^\W\d]{2})[.,;:]$", r"\1\2", name)
    return re.sub(r"(?<=[^\W_])[\s_]+(?=[^\W_])", " ", name)


def _case_has_a_meaning(names: list[str]) -> bool:
    """Whether they differ in case, and not as "up", "Up" and "UP" do."""
    plain = set(map(_plain, names))
    if len(plain) < len(names):
        return False
    return any(_ALLELES.fullmatch(x) or _is_mixed_case(x) for x in plain)


def _is_mixed_case(name: str) -> bool:
    return name not in (name.lower(), name.upper(), name.title(), name.capitalize())


def _may_be_a_slip(names: list[str]) -> bool:
    """Whether they are no genotypes, nor codes in mixed case."""
    return not any(re.fullmatch(_GENOTYPE, x, re.I) or _is_mixed_case(x) for x in names)
