"""`read`: from a file to a Source in the file's format, and from that Source to a chain."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import TypeVar

import numpy as np

from numeric.advice import Changes, advised
from numeric.chain import Chain, Times, model_of
from numeric.checks.entries import to_numbers
from numeric.checks.evidence import near
from numeric.errors import ChainError, Place, Remedy, listed, quoted, warn
from numeric.files.contents import Contents, Readable, decode
from numeric.files.formats import detection, prism
from numeric.files.formats.detection import BINARY_READERS, FORMATS, TEXT_READERS
from numeric.files.formats.json_chain import to_value, with_laws_to_value
from numeric.files.source import Options, Source
from numeric.files.stored_bits import in_stored_bits
from numeric.files.tables.triples import from_places
from numeric.inputs import shapes
from numeric.inputs.columns import spelled_as_in
from numeric.inputs.edge_table import Places
from numeric.inputs.given import NO_TIMES_WITH_RATES
from numeric.labels import Labels
from numeric.matrices import Array, Edges, Matrix, elementwise, entries, row_sums
from numeric.output.json import to_json
from numeric.values.numbers import Numbers
from numeric.values.scalars import NUMBER, parse, to_text

C = TypeVar("C")


def read(
    source: Readable,
    holding: Times = None,
    states: Iterable[object] | None = None,
    repair: str | None = None,
    *,
    rates: bool | None = None,
    transpose: bool = False,
    table: int | str | None = None,
    labels: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    format: str | None = None,
    range: str | None = None,
    columns: Sequence[str | int] | None = None,
    where: Mapping[str, object] | None = None,
    undirected: bool = False,
    observations: bool = False,
    events: bool = False,
    finished: bool = False,
    floats: str = "decimal",
) -> Chain:
    """A chain from a file, or from a typed matrix. The digits written reach it unrounded.

    Parameters
    ----------
    source : path, open file, or str
        Delimited text, an edge list, .xlsx, MatrixMarket, .npy, .npz, .mat, JSON, .tra or .drn,
        compressed or not; or a matrix as MATLAB, Python, Mathematica or LaTeX would have it.
    holding : vector, matrix or str, optional
        As for `Chain`, or the name of a column or variable in the file.
    states, repair, transpose
        As for `Chain`.
    rates : bool, optional
        Whether the entries are rates. By default they are not, unless the file says so.
    table : int or str, optional
        Which of several, from 1, or the name of a sheet or variable.
    labels : {"both", "rows", "columns", "none"}, optional
    decimal : {".", ","}, optional
    encoding, format : str, optional
        These four are found from the file. An error names the one that is needed.
    range : str, optional
        The cells of the table, with its labels, as in "B2:E5" or "Rates!B2:E5".
    columns : tuple, optional
        Of a list of transitions: the source, the target, and perhaps the weight and the holding
        time; by name, or counted from 1.
    where : dict, optional
        Only the lines that have these values, as in ``{"arm": "old"}``. "*" takes them all.
    undirected : bool
        Whether each edge goes both ways. Without `rates`, the chain is the random walk.
    observations, events, finished : bool
        Whether the table has observed states; whether their times are moments of entry; and
        whether each subject has finished. See `Chain.from_observations`, which `columns` then
        follows. A header such as id, time, state is recognised without `observations`.
    floats : {"decimal", "binary"}
        With "binary", a float in .npy, .npz or .mat means its stored bits, and not the shortest
        decimal that prints it. Any other entry or holding time becomes the nearest float64.

    Returns
    -------
    Chain

    Examples
    --------
    >>> read("[0.9 0.1; 1/3 2/3]").P[1]
    array([Fraction(1, 3), Fraction(2, 3)], dtype=object)
    """
    said = (range, columns, where, undirected, repair, states, observations, events, finished)
    options = Options(table, labels, decimal, encoding, format, rates, holding, transpose, *said)
    return read_as(Chain, source, replace(options, floats=floats))


def read_as(kind: Callable[..., C], source: Readable, options: Options) -> C:
    """Read a chain of the class `kind`. An error offers only remedies that work on this file."""
    contents = Contents.of(source)

    def attempt(changes: Changes) -> C:
        changed = with_changes(options, changes)
        return build(kind, load(contents, changed), changed)

    with contents.named():
        return advised(attempt)


def with_changes(options: Options, changes: Changes) -> Options:
    """The options with a remedy applied. Its `where` is added to the user's own."""
    if "where" in changes:
        changes = {**changes, "where": {**(options.where or {}), **changes["where"]}}
    return replace(options, **changes)


def load(contents: Contents, options: Options) -> Source:
    """What the source holds, with the user's word on rates and holding times added."""
    found = as_written(contents, options)
    for name in ("range", "columns", "where", "observations", "events", "finished"):
        if getattr(options, name) and not found.is_table:
            raise ChainError(
                Place(argument=name), " is for a table, and this is not one. Leave it out."
            )
    if None not in (options.rates, found.rates) and options.rates != found.rates:
        kind = "rates" if found.rates else "probabilities"
        fault = f"the file says that it holds {kind}."
        raise ChainError(fault, Remedy({"rates": found.rates}, meaning="or nothing"))
    names = (spelled_as_in(found.rewards, x) for x in options.reward_names)
    if used := [x for x in names if x in found.rewards]:
        found = found.noting(f"rewards from {listed(used, show=quoted)}")
    elif found.rewards and not found.is_table:
        found = found.noting(left_out=["the rewards"])
    if found.rates and not options.rates:
        found = found.noting("rates")
    found = replace(found, rates=bool(options.rates or found.rates))
    found = _both_ways(found) if options.undirected else _without_percentages(found, options)
    names_a_column = isinstance(options.holding, str) and options.holding == found.holding_name
    if options.holding is None or names_a_column:
        return found
    return replace(found, holding=options.holding, higher_moments=None)


def _both_ways(found: Source) -> Source:
    """Add the reverse of each edge. One that is listed from both its ends is still one edge."""
    matrix, labels = shapes.square(found.matrix, found.states)
    numbers = to_numbers(matrix, labels, "decimal")

    def mirrored(values: Matrix, pattern: Matrix) -> Numbers:
        edges = Edges.of(values, pattern if isinstance(pattern, np.ndarray) else None)
        weights = [parse(x) if NUMBER.fullmatch(x) else x for x in map(to_text, edges.values)]
        places, weights = Places(labels.count, edges.rows, edges.cols).both_ways(weights, labels)
        return from_places(places, list(map(to_text, weights)), labels)

    holding = found.holding
    if len(getattr(holding, "shape", ())) == 2 and found.is_table:
        holding = mirrored(holding, numbers.approx).written()
    both = mirrored(numbers.written(), numbers.approx)
    return replace(found, matrix=both, holding=holding, is_walk=True, rowless=())


@np.errstate(all="ignore")
def _without_percentages(found: Source, options: Options) -> Source:
    """Divide the matrix by 100, if most of its rows sum to 100."""
    if not isinstance(matrix := found.matrix, Numbers | np.ndarray):
        return found
    approx = matrix.approx if isinstance(matrix, Numbers) else matrix
    if options.floats == "binary":  # a hundredth of a float is not one
        return found
    if found.rates or len(approx.shape) != 2 or entries(approx).dtype.kind not in "iuf":
        return found
    sums = row_sums(approx.T if options.transpose else approx)
    if 2 * near(sums, 100).sum() <= np.count_nonzero(sums) or not np.isfinite(sums).all():
        return found
    if isinstance(matrix, np.ndarray):
        in_floats = approx if approx.dtype.kind == "f" else approx.astype(float)
        matrix = Numbers(in_floats, None, "decimal")

    def scaled(values: Array) -> Array:
        return np.where(np.abs(values) < 1e-320, values, values / 100)  # a tiny entry stays an edge

    hundredths = matrix.derived(
        elementwise(scaled, matrix.float64()),
        lambda exact: elementwise(lambda a: a * Fraction(1, 100), exact),
    )
    return replace(found, matrix=hundredths).noting("percentages")


def as_written(contents: Contents, options: Options) -> Source:
    """What the reader of the file's format finds in it."""
    if options.format not in (None, *FORMATS):
        raise ChainError(f"{quoted(options.format)} is not a format. Use {listed(FORMATS, 12)}.")
    data, suffix, name = contents
    format = detection.binary_format(data, suffix) if options.format in (None, "edges") else None
    format = format or options.format
    if format in BINARY_READERS:
        if isinstance(data, str):
            raise ChainError(
                f'this is text. For {format}, give a path, or a file opened with "rb".'
            )
        return BINARY_READERS[format](data, options)
    text = decode(data, options.encoding)
    format = format or detection.text_format(text, suffix)
    if format == "tra" and name:
        return _with_its_companions(text, Path(name), options)
    return TEXT_READERS[format](text, options)


def _with_its_companions(text: str, path: Path, options: Options) -> Source:
    """A .tra may have its labels in a .lab, and its kind in the name of its model: .pm or .sm."""
    kinds = {".pm": False, ".sm": True}
    rates = next((kinds[x] for x in path.suffixes if x in kinds), None)
    guessed = options.rates is None and rates is not None and not prism.KIND.match(text)
    found = prism.read(text, replace(options, rates=rates) if guessed else options)
    if guessed and not rates:
        found = found.noting("probabilities, as its name says")
    beside = path.with_name(re.sub(r"\.tra(\.\w+)?$", "", path.name) + ".lab")
    if found.groups is not None or not beside.is_file():
        return found
    try:
        found = prism.with_labels(found, decode(Contents.of(beside).data, None))
        return found.noting(f"labels from {quoted(beside.name)}")
    except ChainError as error:
        warn(f"left out: {quoted(beside.name)}. ", *error.offering().parts)
        return found


def build(kind: Callable[..., C], found: Source, options: Options) -> C:
    """Check what a file holds as a chain of the class `kind`, which may be of either package."""
    try:
        return _built(kind, found, options)
    except ChainError as error:
        error = with_other_readings(error, found)
        raise error.within(Place(sheet=found.sheet)) if found.sheet else error from None


def with_other_readings(error: ChainError, found: Source) -> ChainError:
    """The error, with the other ways to read the file among its remedies.

    A column of numbers that is no part of the chain spoils the sums, so no repair is offered then.
    """
    if not (others := found.other_readings):
        return error
    if not any({"holding", "columns"} & set(x.options) for x in others) or not found.rowless:
        # Whole numbers are likelier a matrix of counts than a list of as many transitions.
        is_tie = any("format" in x.options for x in others)
        first = [x for x in error.remedies if is_tie and x.options == {"repair": "rescale"}]
        return error.offering(*first, *others, *(x for x in error.remedies if x not in first))
    is_one = len(found.rowless) == 1
    verbs = "has no row, and counts as a state" if is_one else "have no rows, and count as states"
    stop = "" if str(error.offering()).endswith(".") else "."
    said = f"{stop} {listed(found.rowless, show=quoted)} {verbs}."
    repairs = error.remedies if has_formulas(found) else ()
    return type(error)(*error.offering().parts, said, *others, *repairs)


def _built(kind: Callable[..., C], found: Source, options: Options) -> C:
    if options.floats != "decimal":
        found = in_stored_bits(found, options)
        if kind is not Chain:  # the exact values are those that numeric takes
            model = model_of(_of_entries(Chain, found, options, floats="binary"))
            value = (model.laws is not None and with_laws_to_value(model)) or to_value(model)
            return _of_entries(kind, TEXT_READERS["json"](to_json(value), Options()), Options())
        return _of_entries(kind, found, options, floats="binary")
    return _of_entries(kind, found, options)


def _of_entries(kind: Callable[..., C], found: Source, options: Options, **floats: str) -> C:
    matrix, transpose = found.matrix, options.transpose
    if isinstance(matrix, Numbers) and (kind is not Chain or has_formulas(found)):
        matrix = matrix.written()
    states = found.states if options.states is None else options.states
    if found.groups:
        states = Labels(len(found.states or ()), states).with_groups(found.groups)
    if found.clocks:
        _require_nothing_beside_clocks(found, options)
        return kind.from_clocks(found.clocks, states=states)  # type: ignore[attr-defined]
    repair = options.repair or ("rescale" if found.is_walk and not found.rates else None)
    rowless = listed(found.rowless, show=quoted)
    if rowless and repair == "exit" and not found.rates:
        warn(f"taken as leading to the exit, having no row: {rowless}.")
    if not found.rates:
        more = {"higher_moments": found.higher_moments, "transpose": transpose}
        return kind(matrix, found.holding, states, repair, **more, **floats)
    if rowless:  # with probabilities, the chain gives this warning
        warn(f"taken as absorbing, having no row: {rowless}.")
    if found.holding is not None:
        raise ChainError(NO_TIMES_WITH_RATES)
    return kind.from_rates(matrix, states, repair, transpose=transpose, **floats)  # type: ignore[attr-defined]


def _require_nothing_beside_clocks(found: Source, options: Options) -> None:
    given = {x: getattr(options, x) for x in ("rates", "repair", "transpose", "undirected")}
    given |= {"holding": found.holding is not None, "higher_moments": found.higher_moments}
    if name := next((name for name, value in given.items() if value), None):
        fault = " does not go with a list of clocks, which fix chances and times. Leave it out."
        raise ChainError(Place(argument=name), fault)


def has_formulas(found: Source) -> bool:
    """Whether a cell of the matrix is not a number."""
    return isinstance(found.matrix, Numbers) and bool(np.isnan(entries(found.matrix.approx)).any())
