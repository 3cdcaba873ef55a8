"""Names: telling one such as `grid:3x4` from a path, and sorting those of qubits."""

import os
import re

from stimsynth._errors import InputError, brief

_NAME = re.compile(r"([a-z]+(?:[-_ ][a-z]+)*)[-_: ]*(\d{1,9}(?: ?[x,] ?\d{1,9})*)?", re.ASCII)


def is_name(source: object) -> bool:
    """Whether this is spelled as a name, with no file in its way."""
    return (
        isinstance(source, str)
        and bool(_NAME.fullmatch(source.strip().lower()))
        and (not os.path.exists(source) or os.path.isdir(source))
    )


def split_name(text: str) -> tuple[str, list[int]]:
    """`Heavy_Hex:2x3` gives `heavy-hex` and `[2, 3]`."""
    match = _NAME.fullmatch(text.strip().lower())
    if match is None:
        raise InputError(f"expected a name and a size, got {brief(text)}")
    return re.sub("[_ ]", "-", match[1]), [int(size) for size in re.findall(r"\d+", text)]


def natural_order(name: str) -> tuple[str, str]:
    """Sorts `D2` before `D10`."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name.casefold()), name
