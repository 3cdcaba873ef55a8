"""Writes docs/api.md from the docstrings. Run it with `make api`."""

import re
import textwrap
from collections.abc import Iterable, Iterator

import griffe

from tools import public_api
from tools.public_api import source_of

PAGE = public_api.ROOT / "docs" / "api.md"

# The page's sections. Each public name stands in one.
TASKS = {
    "Analyze a circuit": "analyze Analysis",
    "Design a round or a state preparation": "design improve Design",
    "Synthesize a circuit": "Device Task Problem synthesize Result export_formula catalogue",
    "Verify a circuit": "verify Verdict Counterexample Fault bit_matrix tableau_from_bit_matrix",
    "Bring your own device, code or circuit": (
        "read_device read_checks logical_operators starter_problem read_circuit to_qasm"
    ),
    "Use the built-in codes": (
        "color_code surface_code merged_code Code MergedCode Check color_layout merged_layout "
        "Layout"
    ),
    "Build a noisy experiment": (
        "memory_experiment teleportation_experiment code_capacity_circuit add_noise "
        "circuit_distance CircuitDistance"
    ),
    "Decode": "sinter_decoders RestrictionDecoder",
    "Make a magic state": (
        "magic_experiment magic_rates MagicRates Rate GapCut with_real_rotations sinter_samplers"
    ),
    "Draw": "draw Picture",
    "Handle bad input": "InputError",
}

_INTRODUCTION = """\
# API reference

<!-- `make api` writes this page from the docstrings. Edit those, and not this file. -->
<!-- fmt:off -->

Everything here but `GapCut`, which is only returned, is imported from `stimsynth`. The examples
assume `import stim` and `from stimsynth import *`. The [README](../README.md) lists the guide
to each task."""
_HEADINGS = {"parameters": "Arguments", "raises": "Raises", "warns": "Warns"}
_WIDTH = 100


def render() -> str:
    objects = public_api.public_objects()
    names = " ".join(TASKS.values()).split()
    if misplaced := [name for name in {*names, *objects} if names.count(name) != (name in objects)]:
        raise SystemExit(
            "TASKS in tools/api_page.py must list each public name once, and nothing else; "
            f"see to {', '.join(sorted(misplaced))}"
        )
    groups = {task: [objects[name] for name in listed.split()] for task, listed in TASKS.items()}
    blocks = [_INTRODUCTION, "\n".join(_index(groups))]
    for task, items in groups.items():
        blocks.append(f"## {task}")
        for item in items:
            blocks += [f"### {_title(item)}", *_entry(item, item.name)]
            for method in public_api.methods(item):
                name = f"{item.name}.{method.name}"
                blocks += [f"#### `{name}`", *_entry(method, name)]
    return "\n\n".join(blocks) + "\n"


def _index(groups: dict[str, list[griffe.Object]]) -> Iterator[str]:
    yield "| Task | Names |\n|---|---|"
    for task, items in groups.items():
        yield f"| [{task}](#{_anchor(task)}) | {', '.join(map(_link, items))} |"


def _title(item: griffe.Object) -> str:
    """The kind tells `design` from `Design`, since anchors ignore case."""
    return f"{'value' if item.is_attribute else item.kind.value} `{item.name}`"


def _anchor(title: str) -> str:
    return re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")


def _link(item: griffe.Object) -> str:
    return f"[`{item.name}`](#{_anchor(_title(item))})"


def _entry(item: griffe.Object, name: str) -> Iterator[str]:
    yield f"```python\n{_signature(item, name)}\n```"
    examples = []
    for part in public_api.sections(item):
        kind = part.kind.value
        if kind == "text":
            prose, *example = re.split(r"(?m)^(?=>>> )", part.value, maxsplit=1)
            yield from filter(None, [prose.strip()])
            examples += example
        elif kind == "returns":
            yield f"**Returns**\n\n{part.value[0].description}"
        elif kind in _HEADINGS:
            named = ((getattr(e, "name", e.annotation), e.description) for e in part.value)
            yield _listing(_HEADINGS[kind], named)
        elif kind != "attributes":
            raise SystemExit(f"{name}: tools/api_page.py cannot show a section of the kind {kind}")
    yield from _attributes(item)
    for example in examples:
        # The docstring is read as source, where a backslash is doubled.
        yield "```pycon\n{}\n```".format(example.replace("\\\\", "\\"))


def _attributes(item: griffe.Object) -> Iterator[str]:
    meanings = {_typed(a): public_api.meaning(a) for a in public_api.attributes(item)}
    if kept := [f"- `{typed}`" for typed, meaning in meanings.items() if meaning is None]:
        yield "\n".join(["**Attributes that keep the arguments**", "", *kept])
    if others := [(typed, meaning) for typed, meaning in meanings.items() if meaning]:
        yield _listing("Other attributes" if kept else "Attributes", others)


def _listing(heading: str, entries: Iterable[tuple[object, str]]) -> str:
    items = (f"- `{name}`: {textwrap.indent(text, '  ').lstrip()}" for name, text in entries)
    return "\n".join([f"**{heading}**", "", *items])


def _signature(item: griffe.Object, name: str) -> str:
    if item.is_attribute:
        return _typed(item)
    if not public_api.is_called(item):
        bases = ", ".join(map(source_of, item.bases))
        return f"class {name}" + f"({bases})" * bool(bases)
    words = []
    for parameter in public_api.parameters(item):
        if parameter.kind is griffe.ParameterKind.keyword_only and "*" not in words:
            words.append("*")
        default = "" if parameter.default is None else f" = {source_of(parameter.default)}"
        words.append(_typed(parameter) + default)
    start = "class " if item.is_class else "classmethod " * ("classmethod" in item.labels)
    end = "" if item.is_class else f" -> {source_of(item.returns)}"
    line = f"{start}{name}({', '.join(words)}){end}"
    if len(line) <= _WIDTH:
        return line
    return "\n".join([f"{start}{name}(", *(f"    {word}," for word in words), f"){end}"])


def _typed(item: griffe.Attribute | griffe.Parameter) -> str:
    return item.name if item.annotation is None else f"{item.name}: {source_of(item.annotation)}"


if __name__ == "__main__":
    PAGE.write_text(render(), encoding="utf-8", newline="\n")
