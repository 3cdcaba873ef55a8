"""A starter problem's file, with comments on what to change."""

import textwrap

from stimsynth._problem.paulis import format_pauli
from stimsynth._problem.problem import Problem
from stimsynth._problem.problem_file import FORMAT, format_entry
from stimsynth._problem.stabilizers import logical_operators

_KEYS = {
    "edges": "Undirected couplers.",
    "data": "The data qubits. Every other qubit may serve as an ancilla.",
    "coords": "Where pictures put qubit 0, 1, ...",
    "labels": "The names of qubit 0, 1, ...",
    "measure": "The checks that this circuit measures together.",
    "flag_order": "Up to this many faults either raise a flag, or leave an error no heavier than "
    "their count. For 2 or more, widen the regions.",
    "regions": "The ancillas that may serve each check. Wider regions, or none, can give "
    "shallower circuits after a longer search.",
}
_DEVICE_OPTIONS = [
    "# Most neighbors that a qubit may use, over all circuits together.",
    "# max_degree = 3",
]
_CIRCUIT_OPTIONS = [
    "# Most two-qubit layers. Without it, the least depth is found and proved.",
    "# depth = 20",
    "# Keep lowering the two-qubit gate count, until it is proved least or --timeout ends.",
    "# minimize_gates = true",
]


def commented_toml(problem: Problem, placement: dict[int, int]) -> str:
    content = problem.to_dict()
    lines = [*_introduction(problem, placement), f"format = {FORMAT}", "", "[device]"]
    lines += [*_explained(content["device"]), *_DEVICE_OPTIONS]
    first, *others = content["circuit"]
    lines += ["", "[[circuit]]", *_explained(first), *_CIRCUIT_OPTIONS]
    for table in others:
        lines += ["", "[[circuit]]", *(format_entry(key, value) for key, value in table.items())]
    return "\n".join(lines) + "\n"


def _introduction(problem: Problem, placement: dict[int, int]) -> list[str]:
    pairs = logical_operators(check for task in problem.tasks for check in task.measure)
    places = ", ".join(f"{qubit}:{site}" for qubit, site in placement.items())
    paragraphs = [
        "The circuits below, one after another, measure each check of the code once. "
        "To find them: stimsynth synth THIS_FILE -o FOLDER",
        f"All numbers are the device's. Code qubit:device qubit = {places}",
        *(
            f"Logical qubit {index}: X = {format_pauli(x)}, Z = {format_pauli(z)}"
            for index, (x, z) in enumerate(pairs)
        ),
    ]
    return [line for paragraph in paragraphs for line in _comment(paragraph)]


def _explained(table: dict[str, object]) -> list[str]:
    return [
        line
        for key, value in table.items()
        for line in (*_comment(_KEYS.get(key, "")), format_entry(key, value))
    ]


def _comment(text: str) -> list[str]:
    return textwrap.wrap(text, 100, initial_indent="# ", subsequent_indent="# ")
