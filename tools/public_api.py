"""Everything public, with its parsed docstring.

It is read from the source, which needs no import and is the same on every Python.
"""

import functools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import griffe

ROOT = Path(__file__).parents[1]


@functools.cache
def public_objects() -> dict[str, griffe.Object]:
    """By name: those of `stimsynth/__init__.pyi`, then the classes that only they return."""
    members = _package().members
    found = {name: members[name].final_target for name in members if not name.startswith("_")}
    pending = list(found.values())
    for item in pending:
        for returned in _returned_classes(item):
            if returned.name not in found:
                found[returned.name] = returned
                pending.append(returned)
    return found


def methods(item: griffe.Object) -> list[griffe.Function]:
    return [member for member in _own_members(item) if member.is_function]


def attributes(item: griffe.Object) -> list[griffe.Attribute]:
    """Fields and properties."""
    return [member for member in _own_members(item) if member.is_attribute]


def is_called(item: griffe.Object) -> bool:
    """Whether users call it. They only receive a class that lists its Attributes and no Args."""
    if item.is_class:
        is_received = section(item, "attributes") and not section(item, "parameters")
        return "__init__" in item.members and not is_received
    return item.is_function


def parameters(item: griffe.Object) -> list[griffe.Parameter]:
    return [parameter for parameter in item.parameters if parameter.name not in ("self", "cls")]


def sections(item: griffe.Object) -> list[griffe.DocstringSection]:
    """A value, such as the catalogue, has the docstring of its class."""
    if item.is_attribute and isinstance(item.value, griffe.ExprCall) and item.parent.is_module:
        item = definition(item.value.function)
    if item.docstring is None:
        return []
    return item.docstring.parse(
        "google", warnings=False, returns_multiple_items=False, returns_named_value=False
    )


def section(item: griffe.Object, kind: str) -> list[Any]:
    """The entries of one kind: "parameters", "attributes", "returns", "raises" or "warns"."""
    return [entry for part in sections(item) if part.kind.value == kind for entry in part.value]


def meaning(attribute: griffe.Attribute) -> str | None:
    """A property's docstring, or else what the class's docstring says under Attributes."""
    if attribute.docstring:
        return attribute.docstring.value
    listed = {entry.name: entry.description for entry in section(attribute.parent, "attributes")}
    return listed.get(attribute.name)


def source_of(expression: griffe.Expr | str) -> str:
    """A type or a default, with the package's own aliases and constants written out."""
    if isinstance(expression, str):
        return expression
    words = []
    for word in expression.iterate(flat=True):
        target = definition(word)
        is_constant = target is not None and target.is_attribute
        words.append(source_of(target.value) if is_constant else getattr(word, "name", word))
    return "".join(words)


def definition(word: griffe.Expr | str) -> griffe.Object | None:
    """What a name stands for, if the package defines it."""
    if not isinstance(word, griffe.ExprName) or not word.canonical_path.startswith("stimsynth."):
        return None
    target = _package().modules_collection[word.canonical_path]
    return target.final_target if target.is_alias else target


@functools.cache
def _package() -> griffe.Module:
    return griffe.load("stimsynth", search_paths=[ROOT], allow_inspection=False)


def _own_members(item: griffe.Object) -> list[griffe.Object]:
    return [member for name, member in item.members.items() if not name.startswith("_")]


def _returned_classes(item: griffe.Object) -> Iterator[griffe.Class]:
    for part in (item, *methods(item), *attributes(item)):
        if isinstance(annotation := getattr(part, "annotation", None), griffe.Expr):
            targets = map(definition, annotation.iterate(flat=True))
            yield from (target for target in targets if target is not None and target.is_class)
