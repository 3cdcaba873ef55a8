"""The error that bad input raises, the warning for doubtful input, and their wording."""

import difflib
import logging
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

NOTES = logging.getLogger("stimsynth")
_PLACES: ContextVar[tuple[object, ...]] = ContextVar("places", default=())


class InputError(ValueError):
    """Bad input, or a job past a size limit. The message names the place and the cause."""


class InputWarning(UserWarning):
    """The input was read, but perhaps not as its author meant."""


def warn(message: str) -> None:
    """Warns of doubtful input, and names the place as an error would."""
    warnings.warn(_placed(message), InputWarning, stacklevel=2)


def note(message: str) -> None:
    """Tells what was understood or done. Commands print it, and Python logs it as information."""
    NOTES.info("%s", _placed(message))


def _placed(message: str) -> str:
    return ": ".join(map(str, [*_PLACES.get(), message]))


@contextmanager
def located(place: object) -> Iterator[None]:
    """Prefixes the message of an `InputError` raised inside with where it arose."""
    outer = _PLACES.get()
    _PLACES.set((*outer, place))
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    finally:
        _PLACES.set(outer)


def unknown_name(kind: str, name: object, known: Iterable[str]) -> InputError:
    """An error that lists the known names, and suggests the nearest."""
    choices = {choice.lower(): choice for choice in known}
    nearest = difflib.get_close_matches(str(name).lower(), choices, n=1)
    lead = f"did you mean {choices[nearest[0]]!r}? The" if nearest else "the"
    return InputError(f"unknown {kind} {name!r}; {lead} choices are {', '.join(choices.values())}")
