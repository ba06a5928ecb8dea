"""--plot FILE."""

import io
import os
from pathlib import Path
from typing import Any

from numeric.errors import ChainError, import_extra, quoted
from numeric.output.saving import replace_file


def new_figure(path: str | None) -> Any:
    """An empty figure, or None without a path. The path is checked before any long work."""
    if path is None:
        return None
    if Path(path).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise ChainError(f"--plot {quoted(path)}: the name must end in .png, .svg or .pdf.")
    if not os.path.isdir(os.path.dirname(path) or "."):
        raise ChainError(f"--plot {quoted(path)}: there is no such folder.")
    return import_extra("matplotlib.figure", "plot").Figure((6.4, 4), layout="constrained")


def save(figure: Any, path: str) -> None:
    figure.savefig(image := io.BytesIO(), format=Path(path).suffix[1:].lower(), dpi=130)
    replace_file(path, image.getvalue())
