"""The error that bad input raises, and helpers for its wording."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Bad input. The message names the file, the place and the cause."""


@contextmanager
def located(place: object) -> Iterator[None]:
    """Prefixes the message of an `InputError` raised inside with where it arose."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def unknown_name(kind: str, name: object, known: Iterable[str]) -> InputError:
    """An error that suggests the nearest known name, or lists them all."""
    choices = {choice.lower(): choice for choice in known}
    nearest = difflib.get_close_matches(str(name).lower(), choices, n=1)
    if nearest:
        return InputError(f"unknown {kind} {name!r}; did you mean {choices[nearest[0]]!r}?")
    return InputError(f"unknown {kind} {name!r}; the choices are {', '.join(choices.values())}")
