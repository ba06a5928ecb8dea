"""Start-up."""

import compileall
import subprocess
import sys
from functools import partial

import numeric
import symbolic_mrp
from benchmarks.measure import medians, ratio_header, ratio_row


def run() -> None:
    for package in (numeric, symbolic_mrp):
        compileall.compile_dir(package.__path__[0], quiet=1)  # as an installation does
    commands = [
        ["-c", "import numpy"],
        ["-c", "from numeric import hitting_times"],
        ["-m", "symbolic_mrp", "solve", "TP3"],
    ]
    start = partial(subprocess.run, check=True, stdout=subprocess.DEVNULL)
    numpy, ours, solve = medians([partial(start, [sys.executable, *x]) for x in commands], 21)
    ratio_header()
    ratio_row("`from numeric import hitting_times`", "`import numpy`", ours, numpy)
    ratio_row("`mrp solve TP3`", "`import numpy`", solve, numpy)
