"""The paper's formulas."""

from symbolic_mrp.paper.printed import FORMULAS, Printed
from symbolic_mrp.paper.verdicts import judge


def test_the_papers_misprints():
    verdicts = list(map(judge, FORMULAS))
    assert {x.verdict for x in verdicts} == {"proved", "misprint"}
    assert [x.where for x in verdicts if x.verdict == "misprint"] == [
        "line before (18)",
        "line before (29)",
        "§4, q(n-2,k)",
        "§6, balance",
        "§6, λ",
        "§7, three lines before (52)",
        "§7, third identity",
        "§8, R(1,4), second line",
        "§8, D14 (its q23 q31 read as p23 p31)",
        "EGTH, step 3",
        "TP2, row 3",
        "Appendix 2, TP43, entry (9,7)",
    ]
    assert all(formula.equations for formula in FORMULAS)


def test_verdicts_are_computed():
    right, wrong = "m12 = mu1/p12", "m12 = mu2/p12"
    cases = {
        "proved": ([right], [wrong]),
        "misprint": ([wrong], [right]),
        "false": ([wrong], [wrong]),
    }
    for verdict, (printed, correction) in cases.items():
        assert judge(Printed("", 2, printed, correction)).verdict == verdict
