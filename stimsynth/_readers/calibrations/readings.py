"""The numbers of a calibration as they were written, in the one form that all formats share."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from typing import NamedTuple

from stimsynth._problem.calibration import describe_part
from stimsynth._readers.calibrations.meanings import Meaning, words_of

Part = tuple[int, ...]

BLANKS = ("", "-", "--", "nan", "n/a", "na", "none", "null", "undefined")
# IBM's exports all have these beside what is used, so leaving them out is no cause for a warning.
_SPARE_AT_IBM = re.compile(
    r"frequency|anharmonicity|prob meas|(init|id|rx|pauli x|xslow|rzz|measure|(measure|reset) \d) "
)


class Reading(NamedTuple):
    """Attributes:
    name: Of its column or parameter, as the file has it.
    meaning: None unless it is sure.
    unit: Where one is given apart from the name and the text.
    line: 0 where the format has no lines.
    date: Of the measurement, as a number that grows with time.
    is_routine: Whether it is an ordinary thing for this to be left out.
    """

    qubits: Part
    name: str
    meaning: Meaning | None
    text: str
    unit: str = ""
    line: int = 0
    date: float | None = None
    is_routine: bool = False

    @property
    def place(self) -> str:
        return f"line {self.line}" if self.line else f"{describe_part(self.qubits)}: {self.name}"


class Listing(NamedTuple):
    """Attributes:
    labels: The names of qubit 0, 1, ..., where the file does not number them.
    lacks_reset: Whether the file lists the chip's operations, and no reset among them.
    """

    readings: Sequence[Reading]
    labels: tuple[str, ...] = ()
    lacks_reset: bool = False


def is_spare_at_ibm(name: str) -> bool:
    return bool(_SPARE_AT_IBM.match(" ".join(words_of(name))))


def date_in(text: str) -> float | None:
    """Only with the year first, since 01/02/2026 may be in either month. Or a plain count."""
    if re.fullmatch(r"\d{1,19}(\.\d+)?", text):
        return float(text)
    if day := re.match(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)", text):
        with suppress(ValueError):
            rest = text[day.end() :].removesuffix(" UTC")
            date = datetime.fromisoformat(f"{day[1]}-{day[2]:0>2}-{day[3]:0>2}{rest}")
            return date.replace(tzinfo=date.tzinfo or UTC).timestamp()
    return None
