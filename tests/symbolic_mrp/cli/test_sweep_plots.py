"""The figure of a sweep: its curves, their names, and the choice of logarithmic axes."""

import pytest
from matplotlib.figure import Figure

from symbolic_mrp.cli import main


@pytest.fixture
def plotted(monkeypatch, tmp_path):
    """The axes on which a mean time from 1 to 2 is drawn, when the rate of that jump is given."""

    def plot(rate, *sweep):
        figures = []
        monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: figures.append(figure))
        flags = ["--rates", "--from", "1", "--to", "2", "--plot", str(tmp_path / "plot.png")]
        assert main(["solve", f"[0 {rate}; 1 0]", *flags, "--sweep", *sweep]) == 0
        return figures[0].axes[0]

    return plot


@pytest.mark.parametrize(
    ("rate", "values", "scales"),
    [
        ("1/a", "1,2,99", ("linear", "linear")),
        ("1/a", "1,2,101", ("log", "log")),
        ("1/a", "1,19,101", ("log", "log")),
        ("1/a", "1,21,101", ("linear", "linear")),  # the median is clear of the bottom
        ("1/a", "1:4:3:log", ("log", "linear")),
        ("1/a^3", "1,2,5", ("linear", "log")),
        ("1/(a+1)", "0,1,1000", ("linear", "log")),
    ],
)
def test_an_axis_is_logarithmic_if_most_values_would_be_lost(plotted, rate, values, scales):
    ax = plotted(rate, f"a={values}")
    assert (ax.get_xscale(), ax.get_yscale()) == scales
    assert ax.get_legend() is None


def test_each_setting_of_the_other_symbols_has_a_named_curve_in_order_of_the_first(plotted):
    ax = plotted("1/(a+b+c)", "a=3,1,2", "b=10,20", "c=100,200")
    names = [text.get_text() for text in ax.get_legend().get_texts()]
    settings = [(b, c) for b in (10, 20) for c in (100, 200)]
    assert names == [f"b = {b}, c = {c}" for b, c in settings]
    for line, (b, c) in zip(ax.lines, settings, strict=True):
        assert list(line.get_xdata()) == [1, 2, 3]
        assert line.get_ydata() == pytest.approx([a + b + c for a in (1, 2, 3)])


@pytest.mark.parametrize(("curves", "points"), [(2, 40), (10, 41), (11, 2)])
def test_up_to_ten_curves_are_named_and_forty_points_marked(plotted, capsys, curves, points):
    ax = plotted("a+b", f"a=1:2:{points}", f"b=1:2:{curves}")
    assert (ax.get_legend() is None) == (curves > 10) == ("too many" in capsys.readouterr().err)
    assert (ax.lines[0].get_marker() == ".") == (points <= 40)


def test_an_infinite_time_is_left_out_and_counted(plotted, capsys):
    assert plotted("a", "a=0,0.001,0.5,1").get_yscale() == "log"
    assert "beyond a float: 1 of them" in capsys.readouterr().err
