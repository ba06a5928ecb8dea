"""What a call gives, says or refuses, printed in a few lines for the transcripts in test_*.txt.

Each transcript is a doctest. In the text of a file, " / " stands for the end of a line.
"""

import contextlib
import io
import shlex
import tempfile
import warnings
from fractions import Fraction
from pathlib import Path

import numpy as np

import numeric
import symbolic_mrp
from symbolic_mrp.cli import main


def text_of(value):
    """An array by rows, with floats to ten digits."""
    if isinstance(value, numeric.Chain | symbolic_mrp.Chain):
        return _chain(value)
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        is_nested = any(isinstance(x, list) and len(x) > 1 for x in value)
        return ("; " if is_nested else ", ").join(map(text_of, value))
    return f"{value:.10g}" if isinstance(value, float | np.floating) else str(value)


def _chain(chain):
    def numbers(values):
        if isinstance(chain, symbolic_mrp.Chain):
            return text_of(values)
        values = values.toarray() if hasattr(values, "toarray") else np.asarray(values)
        return text_of(np.vectorize(lambda x: f"{float(Fraction(x)):.4g}")(values)).replace(",", "")

    is_rates = chain.Q is not None
    parts = [" ".join(chain.states), numbers(chain.Q if is_rates else chain.P)]
    if not is_rates and any(x != 1 for x in chain.holding):
        parts.append(f"times {numbers(chain.holding)}")
    return " | ".join([*parts, "rates"] if is_rates else parts)


def show(function, *arguments, **options):
    """Print the result and the warnings of a call, or its refusal."""
    with warnings.catch_warnings(
        record=True, action="always", category=numeric.ChainWarning
    ) as said:
        try:
            print(text_of(function(*arguments, **options)))
        except numeric.ChainError as error:
            print("refused:", error)
            return
    for warning in said:
        print("warning:", warning.message)


def read(text, package=numeric, **options):
    data = text.replace(" / ", "\n").encode() if isinstance(text, str) else text
    show(package.read, io.BytesIO(data), **options)


def mrp(command, **files):
    """Run a command among these files, of which a_csv is a.csv. Notes follow the output."""
    out, err = io.StringIO(), io.StringIO()
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name, text in files.items():
            Path(name.replace("_", ".")).write_text(text.replace(" / ", "\n"), encoding="utf-8")
        with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
            status = main(shlex.split(command))
    lines = f"{out.getvalue()}{err.getvalue()}".splitlines()
    print(*filter(str.strip, lines), *([f"exit status {status}"] if status else []), sep="\n")
