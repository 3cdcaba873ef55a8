"""The solved problems that ship with the package."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from stimsynth._errors import InputError, unknown_name
from stimsynth._synthesis.reporting.result import REPORT_FILE, Result


class _NotInCatalogue(InputError, KeyError):
    __str__ = Exception.__str__  # KeyError would put the message in quotes.


class _Catalogue(Mapping[str, Result]):
    """Solved problems by name. Each is a `Result`, with its problem, circuits and report.

    Raises:
        InputError: No entry has the name that is looked up. This error is a `KeyError` too.

    >>> import stimsynth
    >>> solved = stimsynth.catalogue["color_d3"]
    >>> sorted(solved.circuits), solved.report["circuits"]["h_m"]["depth"]
    (['ed', 'h_m'], 6)
    """

    def __getitem__(self, name: str) -> Result:
        if name not in self:
            raise _NotInCatalogue(unknown_name("catalogue entry", name, self))
        return Result.load(folder() / name)

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and name in list(iter(self))

    def __iter__(self) -> Iterator[str]:
        return iter(sorted(report.parent.name for report in folder().glob(f"*/{REPORT_FILE}")))

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __repr__(self) -> str:
        return f"<catalogue of {', '.join(self)}>"


def folder() -> Path:
    """A wheel holds the catalogue inside the package, and a checkout beside it."""
    package = Path(__file__).parents[1]
    return (
        package / "_circuits" if (package / "_circuits").is_dir() else package.parent / "circuits"
    )


catalogue: Mapping[str, Result] = _Catalogue()
