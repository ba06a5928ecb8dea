"""Reading a file."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import numeric
from benchmarks.measure import medians, random_chain, ratio_header, ratio_row


def run() -> None:
    ratio_header()
    P = random_chain(2000)
    for name, matrix, style in [
        ("17 digits", P, "%.17g"),
        ("short cells", np.eye(2000)[::-1] / 2 + np.eye(2000) / 2, "%g"),
    ]:
        with tempfile.TemporaryDirectory() as folder:
            np.savetxt(path := Path(folder, "P.csv"), matrix, style, ",")
            times = medians(
                [partial(numeric.read, path), partial(np.loadtxt, path, delimiter=",")], 5
            )
        ratio_row(f"2000×2000 CSV, {name}", "`numpy.loadtxt`", *times, 3)
