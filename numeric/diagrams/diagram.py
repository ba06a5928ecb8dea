"""Diagram: what `chain.diagram()` returns."""

import os
from functools import cached_property
from pathlib import Path

from numeric.diagrams import markup, pictures
from numeric.diagrams.contents import Contents, require_readable
from numeric.diagrams.geometry import Geometry, laid_out
from numeric.diagrams.positions import arrangements, given_positions
from numeric.errors import ChainError, import_extra, printable
from numeric.labels import Labels
from numeric.output.saving import replace_file

_FORMAT_OF_SUFFIX = {
    ".svg": "svg",
    ".png": "png",
    ".pdf": "pdf",
    ".tex": "latex",
    ".tikz": "latex",
    ".dot": "dot",
    ".gv": "dot",
}


class Diagram:
    """The transition diagram of a chain. A notebook shows it as a picture.

    An absorbing state has a double outline, and whatever is in square brackets is a time.
    """

    def __init__(self, contents: Contents, labels: Labels, positions: object) -> None:
        require_readable(contents)
        for module in ("pygraphviz", "matplotlib"):
            import_extra(module, "diagram")
        self._contents = contents
        self._arrangements = list(arrangements(contents, given_positions(positions, labels)))
        self._geometry = laid_out(contents, self._arrangements)

    def latex(self, *, standalone: bool = False) -> str:
        r"""TikZ to paste and edit, with a named node for each state and a line for each arrow.

        Parameters
        ----------
        standalone : bool
            Give a whole document. Otherwise yours needs ``\usepackage{amsmath,tikz}``.

        Examples
        --------
        >>> from numeric import Chain
        >>> print(Chain([[0.75, 0.25], [0, 1]], states=["up", "down"]).diagram().latex())
        \begin{tikzpicture}...
          \node[state] (up) at (0, 0) {$\mathrm{up}$};
          \node[absorbing] (down) at (1, 0) {$\mathrm{down}$};
          \draw[->] (up) to node[above] {$0.25$} (down);
        \end{tikzpicture}
        """
        return (markup.to_document if standalone else markup.to_tikz)(self._geometry_for_tex)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the diagram to a file.

        Parameters
        ----------
        path : str or path
            Its ending gives the format: .svg, .png, .pdf, .tex for TikZ, or .dot for Graphviz.
        """
        replace_file(path, rendered(self, format_of(path)))

    @cached_property
    def _geometry_for_tex(self) -> Geometry:
        """The same geometry, unless pdflatex must spell out letters that it lacks."""
        if any(caption.lacks_letters_in_tex for caption, _ in self._geometry.captions()):
            return laid_out(self._contents, self._arrangements, for_tex=True)
        return self._geometry

    def _repr_svg_(self) -> str:
        return pictures.to_svg(self._geometry)

    def __repr__(self) -> str:
        nodes, arrows = self._contents
        states = sum(not node.is_ellipsis for node in nodes)
        counted = ((states, "state"), (len(arrows), "arrow"))
        counts = ", ".join(f"{n} {noun}{'' if n == 1 else 's'}" for n, noun in counted)
        return f"<diagram of {counts}: use .save(path) or .latex()>"


def format_of(path: str | os.PathLike[str]) -> str:
    """The format that the ending of a file's name asks for."""
    if (suffix := Path(path).suffix.lower()) not in _FORMAT_OF_SUFFIX:
        raise ChainError(
            f"{printable(str(path))}: a diagram's name must end in .svg, .png, .pdf, .tex or .dot."
        )
    return _FORMAT_OF_SUFFIX[suffix]


def rendered(diagram: Diagram, kind: str) -> bytes:
    """The contents of a file in one of the formats."""
    if kind == "latex":
        return diagram.latex().encode()
    if kind in ("png", "pdf"):
        return pictures.to_image(diagram._geometry, kind)
    return (pictures.to_svg if kind == "svg" else markup.to_dot)(diagram._geometry).encode()
