"""The .tra files of PRISM and Storm."""

import re

from numeric.errors import ChainError, Remedy, quoted
from numeric.files.source import Options, Source
from numeric.files.tables import triples
from numeric.limits import MAX_STATES

KIND = re.compile(
    r"(?i)\s*(?:#\s*Transitions\s*\((\w+)\)|(dtmc|ctmc|mdp|ma|pomdp)[ \t]*\n\s*[0-9]+ )"
)


def read(text: str, options: Options) -> Source:
    lines, declared = triples.fields(text, "#"), KIND.match(text)
    if not lines:
        raise ChainError("there is no matrix in it: it is empty.")
    (number, head), *lines = lines
    kind = (declared[1] or declared[2]).lower() if declared else None
    if kind not in (None, "dtmc", "ctmc") or (len(head) == 3 and all(map(str.isdigit, head))):
        raise ChainError(
            f"this is a model with choices ({quoted(kind or 'mdp')}), not a chain. "
            "Export a DTMC or a CTMC, such as the one that a strategy induces."
        )
    if kind is None and options.rates is None:
        raise ChainError(
            "the file does not say whether its values are probabilities or rates.",
            Remedy({"rates": True}),
            Remedy({"rates": False}),
        )
    triples.require_fields(lines, [3, 4], "from to value [action]")
    if declared and declared[2]:
        rows, cols = triples.coordinates(lines, 0, MAX_STATES, None)
        n = int(max(rows.max(initial=0), cols.max(initial=0))) + 1
    else:
        triples.require_fields([(number, head)], [2], "states transitions")
        n = triples.count(head[0], number)
        rows, cols = triples.coordinates(lines, 0, n, triples.count(head[1], number, "transitions"))
    rates = kind == "ctmc" if kind else options.rates
    texts = [cells[2] for _, cells in lines]
    if rates:  # a rate from a state to itself changes nothing
        texts = ["0" if i == j else x for i, j, x in zip(rows, cols, texts, strict=True)]
    return Source(triples.from_triples(n, rows, cols, texts), range(n), rates=rates)
