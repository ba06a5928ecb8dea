"""Reading a file."""

import io
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import openpyxl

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
        ratio_row(f"2000×2000 CSV, {name}", "`numpy.loadtxt`", *times)
    _far_cell()


def _far_cell() -> None:
    """A sheet's time should go with its filled cells, and not with its last styled one."""
    book, plain, styled = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for row in random_chain(50).tolist():
        book.active.append(row)
    book.save(plain)
    book.active["A1048576"].fill = openpyxl.styles.PatternFill("solid", fgColor="FF0000")
    book.save(styled)
    jobs = [lambda x=x: numeric.read(io.BytesIO(x.getvalue())) for x in (styled, plain)]
    ratio_row("50×50 sheet, with cell A1048576 coloured", "without it", *medians(jobs, 9))
