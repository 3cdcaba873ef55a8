"""A finished picture, to save or to show in a notebook."""

import io
import os
import warnings
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from stimsynth._errors import InputError
from stimsynth._files import as_path, write_atomically

_DOTS_PER_INCH = 130
_MOST_DOTS = 8000
_STYLE: Any = {"svg.fonttype": "none", "svg.hashsalt": "stimsynth", "savefig.bbox": None}


def format_of(path: str | os.PathLike[str]) -> str:
    suffix = as_path(path).suffix.lower()
    if suffix not in (".svg", ".png"):
        raise InputError(f"{path}: a picture's name must end in .svg or .png")
    return suffix[1:]


class Picture:
    """What `draw` returns. It shows inline in a notebook.

    Attributes:
        figure: The matplotlib figure.
    """

    def __init__(self, figure: Figure) -> None:
        self.figure: Figure = figure

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the picture, in place of any earlier file.

        Args:
            path: Its ending, `.svg` or `.png`, chooses the format. Missing folders are made.

        Raises:
            InputError: The name has another ending, or the file cannot be written.
        """
        write_atomically(path, self._rendered(format_of(path)))

    def _repr_svg_(self) -> str:
        return self._rendered("svg").decode()

    def _repr_png_(self) -> bytes:
        return self._rendered("png")

    def _rendered(self, kind: str) -> bytes:
        buffer = io.BytesIO()
        dots = min(_DOTS_PER_INCH, _MOST_DOTS / max(self.figure.get_size_inches()))
        # Without a date and with fixed ids, the same input gives the same file.
        metadata = {"Date": None} if kind == "svg" else None
        with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing from")
            self.figure.savefig(buffer, format=kind, dpi=dots, metadata=metadata)
        return buffer.getvalue()
