"""A request in words: the titles and the column names of its output."""

from fractions import Fraction

from numeric.chain import Structure, model_of
from numeric.errors import listed, printable
from numeric.quantities.quantity import Axis
from numeric.values.scalars import brief
from symbolic_mrp.cli.arguments.request import Request


def title(request: Request, chain: Structure) -> str:
    """Such as: Mean time from up to down, given that it is reached."""
    quantity, options, _ = request
    is_total = "rewards" in options and "targets" in quantity.options
    way = _extent_of_total(request, chain) if is_total else route(request)
    words = quantity.title.format(route=way, goal=_goal(request), **options)
    if options.get("embedded"):
        words = "Stationary distribution of the jump chain, the long-run share of jumps"
    elif is_share_of_time(request, chain):
        words += ", the long-run share of time"
    if "start" in options and "{route}" not in quantity.title:
        return f"{words}, from {origin(request)}"
    if quantity.axes == (Axis.START, Axis.STATE):
        return f"{words}, from row to column"
    return f"{words}, in each closed class" if quantity.axes[:1] == (Axis.CLASS,) else words


def in_a_sentence(request: Request, chain: Structure) -> str:
    """The title, as in "the mean time from up to down"."""
    words = title(request, chain)
    return f"the {words}" if words.startswith("Laplace") else f"the {words[0].lower()}{words[1:]}"


def origin(request: Request) -> str:
    """The start: its label, or "a random start"."""
    start = request.options["start"]
    return printable(start) if isinstance(start, str) else "a random start"


def route(request: Request) -> str:
    """Such as: from up to down before lost, given that it is reached."""
    words = f"to {_goal(request)}"
    if "start" in request.options:
        words = f"from {origin(request)} {words}"
    return f"{words}, given that it is reached" if request.options.get("conditional") else words


def _extent_of_total(request: Request, chain: Structure) -> str:
    """Such as: from well to dead, up to time 10, discounted at the rate 0.03."""
    options, limits = request.options, []
    if options.get("horizon", "inf") != "inf":
        last = _shown(options["horizon"])
        limits.append(f"up to time {last}" if chain.is_continuous else f"in the first {last} steps")
    if options.get("discount_rate", 0) != 0:
        limits.append(f"discounted at the rate {_shown(options['discount_rate'])}")
    if "targets" in options:
        return ", ".join([route(request), *limits])
    words = [f"from {origin(request)}"] if "start" in options else []
    if options.get("conditional"):
        ends = [x for x in chain.absorbing if x not in options.get("avoid", ())]
        words = [route(request._replace(options={**options, "targets": ends}))]
    elif chain.absorbing and not limits:
        words.append("until absorption")
    else:
        words.append("with no target")
    return ", ".join([" ".join(words), *limits])


def _shown(value: object) -> str:
    return brief(value, 17) if isinstance(value, Fraction) else printable(str(value))


def is_distribution(request: Request) -> bool:
    """Whether the result is a stationary distribution, or one for each closed class."""
    return "embedded" in request.quantity.options


def is_share_of_time(request: Request, chain: Structure) -> bool:
    """Whether it is a stationary distribution that differs from that of the jump chain."""
    has_times = chain.is_continuous or bool(model_of(chain).holding)
    return is_distribution(request) and has_times and not request.options.get("embedded")


def _goal(request: Request) -> str:
    targets = listed(request.options.get("targets", ()), show=printable)
    avoided = listed(request.options.get("avoid", ()), show=printable)
    return f"{targets} before {avoided}" if avoided else targets
