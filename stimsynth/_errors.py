"""The error that bad input raises, the warning for doubtful input, and their wording."""

import difflib
import logging
import reprlib
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

NOTES = logging.getLogger("stimsynth")
_PLACES: ContextVar[tuple[object, ...]] = ContextVar("places", default=())

_LONGEST_MESSAGE = 400
_LONGEST_VALUE = 80
_LONGEST_LIST = 200
_REPR = reprlib.Repr()  # It looks at only a few items of a large container.
_REPR.maxlevel, _REPR.maxstring, _REPR.maxother = 3, _LONGEST_VALUE, 2 * _LONGEST_VALUE


class InputError(ValueError):
    """Bad input, or a job past a size limit. The message names the place and the cause."""

    def __str__(self) -> str:
        return _one_line(super().__str__(), _LONGEST_MESSAGE)


class InputWarning(UserWarning):
    """The input was read, but perhaps not as its author meant."""


def warn(message: str) -> None:
    """Warns of doubtful input, and names the place as an error would."""
    warnings.warn(_placed(message), InputWarning, stacklevel=2)


def note(message: str) -> None:
    """Tells what was understood or done. Commands print it, and Python logs it as information."""
    NOTES.info("%s", _placed(message))


def _placed(message: str) -> str:
    return _one_line(": ".join(map(str, [*_PLACES.get(), message])), _LONGEST_MESSAGE)


def _one_line(text: str, longest: int) -> str:
    """The middle goes, since a message starts with its place and ends with its cause or remedy."""
    if len(text) > longest:
        kept = (longest - len(" ... ")) // 2
        text = f"{text[:kept]} ... {text[-kept:]}"
    text = " ".join(filter(None, map(str.strip, text.splitlines())))
    return "".join(character if character.isprintable() else " " for character in text)


def brief(value: object) -> str:
    """A user's value for a message: its `repr`, however large or broken, in a few characters."""
    try:
        return _one_line(_REPR.repr(value), _LONGEST_VALUE)
    except Exception:  # Python refuses to print a huge int, and any class may refuse too.
        return f"<{type(value).__name__}>"


def some_of(names: Iterable[str]) -> str:
    """As many as fit in a message, and how many more there are."""
    listed = list(names)
    count = 1
    while count < len(listed) and len(", ".join(listed[: count + 1])) <= _LONGEST_LIST:
        count += 1
    return ", ".join(listed[:count]) + f" and {len(listed) - count} more" * (count < len(listed))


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
    nearest = difflib.get_close_matches(brief(name).strip("'").lower(), choices, n=1)
    lead = f"did you mean {choices[nearest[0]]!r}? The" if nearest else "the"
    return InputError(
        f"unknown {kind} {brief(name)}; {lead} choices are {some_of(choices.values())}"
    )
