"""Reading text as users save it, and writing it so that nothing is lost."""

import codecs
import contextlib
import itertools
import os
import re
import unicodedata
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from stimsynth._errors import InputError, brief

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_TYPOGRAPHY = {
    **dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"), ""),
    **dict.fromkeys(map(ord, "\u00a0\u2007\u2009\u202f\u3000"), " "),
    **dict.fromkeys(map(ord, "\u2010\u2011\u2013\u2212"), "-"),
}


def as_path(value: object) -> Path:
    if not isinstance(value, str | os.PathLike) or "\0" in str(value):
        raise InputError(f"expected a path, got {brief(value)}")
    return Path(value)


def read_text(path: str | os.PathLike[str]) -> str:
    """The file's text made plain, whatever its encoding."""
    return plain_text(read_verbatim(path))


def read_verbatim(path: str | os.PathLike[str]) -> str:
    """The file's text with plain newlines, and every other character as it is."""
    try:
        raw = as_path(path).read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None
    try:
        text = _decode(raw)
    except UnicodeDecodeError as error:
        raise InputError(f"{path}: byte {error.start} is not valid {error.encoding}") from None
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file")
    return _plain_newlines(text).lstrip("\ufeff")


def plain_text(text: str) -> str:
    """The text with plain newlines, spaces and dashes, and no invisible marks or code fences."""
    text = _plain_newlines(text)
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_TYPOGRAPHY))
    return re.sub(r"(?m)^```\w*$", "", text)


def _plain_newlines(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


def _decode(raw: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if raw.startswith(mark):
            return raw.decode(encoding)
    # Our formats are mostly ASCII, so unmarked UTF-16 has a zero in every other byte.
    if raw[1::2].count(0) > len(raw) / 4:
        return raw.decode("utf-16-le")
    if raw[0::2].count(0) > len(raw) / 4:
        return raw.decode("utf-16-be")
    # A byte that is no part of UTF-8 is read as Windows-1252, and no two such bytes become one.
    return re.sub("[\udc80-\udcff]", _legacy_character, raw.decode("utf-8", "surrogateescape"))


def _legacy_character(escape: re.Match[str]) -> str:
    byte = escape[0].encode("utf-8", "surrogateescape")
    return byte.decode("cp1252", "ignore") or byte.decode("latin-1")


def write_atomically(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Replaces the file in one step, so that a failure leaves its earlier content in place."""
    write_together({path: content})


def write_together(files: Mapping[Any, str | bytes]) -> None:
    """Replaces no file until the content of all is on the disk."""
    targets: dict[Path, tuple[object, Path]] = {}
    try:
        for path, content in files.items():
            data = content.encode() if isinstance(content, str) else content
            target = Path(path)
            if target.exists() and not target.is_file():
                target.write_bytes(data)  # A pipe or a device cannot be replaced.
                continue
            target = target.resolve()
            target.parent.mkdir(parents=True, exist_ok=True)
            partial = target.with_name(f".{target.name}.{os.getpid()}.partial")
            targets[partial] = path, target
            partial.write_bytes(data)
        for partial in targets:
            path, target = targets[partial]
            partial.replace(target)
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}") from None
    finally:
        for partial in targets:
            with contextlib.suppress(OSError):
                partial.unlink()


def make_folder(path: Path) -> None:
    """Fails before the work does, if the results could not be saved."""
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot make this folder: {error.strerror}") from None
    if not os.access(path, os.W_OK):
        raise InputError(f"{path}: cannot write in this folder")


def keep_copies(folder: Path, names: Iterable[str]) -> Path | None:
    """Copies those of the files that exist into a new folder inside. Returns that, if any do."""
    paths = [folder / name for name in names if (folder / name).is_file()]
    if not paths:
        return None
    copies = next(own for n in itertools.count(1) if not (own := folder / f"earlier-{n}").exists())
    try:
        write_together({copies / path.name: path.read_bytes() for path in paths})
    except OSError as error:
        raise InputError(f"{error.filename}: cannot read it: {error.strerror}") from None
    return copies
