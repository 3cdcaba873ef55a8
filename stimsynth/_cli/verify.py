"""`stimsynth verify`: check circuit files, alone or against a problem."""

import argparse
import dataclasses
import json
import re
import sys
import time
from pathlib import Path
from typing import Any

import stim

from stimsynth import _limits
from stimsynth._cli import exit_codes
from stimsynth._cli.verify_distance import USUAL_SECONDS, Bounds, distances_of
from stimsynth._errors import InputError, located
from stimsynth._files import write_atomically
from stimsynth._problem import values
from stimsynth._problem.circuit_text import read_circuit
from stimsynth._problem.paulis import WEIGHTS, format_pauli
from stimsynth._verify.experiments import DISTANCE_NOT_JUDGED
from stimsynth._verify.verdict import Verdict
from stimsynth._verify.verify import DEFAULT_BOUND, verify

_JOINT = "all circuits together"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    # Argparse takes what looks like a negative number for a value, and so -X0*X1 too.
    parser._negative_number_matcher = re.compile(r"-[\dIXYZ_ixyz]")
    add = parser.add_argument
    add(
        "circuits",
        nargs="+",
        metavar="CIRCUIT",
        help="stim or OpenQASM; give several to check each",
    )
    add("--flag-order", type=int, metavar="V", help="require V-flag (default: report the largest)")
    add(
        "--max-flag-order",
        type=int,
        default=DEFAULT_BOUND,
        metavar="V",
        help="where that report stops looking (default: %(default)s)",
    )
    add(
        "--weight",
        type=str.lower,
        choices=WEIGHTS,
        help="weigh an error's X and Z parts apart, or together (default: css where that fits)",
    )
    add(
        "--blocks",
        nargs="+",
        action="extend",
        metavar="QUBITS",
        help="weigh an error in each code block apart: 0-6 7-13, or a number of equal blocks",
    )
    add(
        "--inputs",
        metavar="0,1,2|none",
        help="the qubits that carry a state in (default: neither reset first nor measured last)",
    )
    job = parser.add_mutually_exclusive_group().add_argument
    job("--measure", nargs="+", action="extend", metavar="PAULI", help="what it must measure")
    job("--unitary", metavar="FILE", help="a circuit of the Clifford that it must apply")
    job("--problem", metavar="FILE", help="a problem file whose task and limits it must meet")
    add("--name", help="which circuit of the problem (default: the file's name, or the only one)")
    add("--counterexample", "-o", metavar="FILE", help="write a stim file that replays the faults")
    add(
        "--timeout",
        type=float,
        metavar="SECONDS",
        help=f"for the whole command (default: {USUAL_SECONDS} s for each circuit distance only)",
    )
    add("--json", action="store_true", help="print the verdict as JSON")


def run(arguments: argparse.Namespace) -> int:
    if len(arguments.circuits) > 1 and arguments.name is not None:
        raise InputError("--name goes with one circuit; name each of several files after its task")
    _refuse_overwriting(arguments)
    end = (
        None if arguments.timeout is None else time.monotonic() + values.timeout(arguments.timeout)
    )
    circuits = {path: read_circuit(path) for path in arguments.circuits}
    verdicts = _verdicts(circuits, arguments)
    experiments = {p: c for p, c in circuits.items() if DISTANCE_NOT_JUDGED in verdicts[p].notes}
    distances = distances_of(experiments, end)
    for path, bounds in distances.items():
        notes = (str(bounds) if n == DISTANCE_NOT_JUDGED else n for n in verdicts[path].notes)
        verdicts[path] = dataclasses.replace(verdicts[path], notes=tuple(notes))
    print(json.dumps(_all_as_json(verdicts, distances)) if arguments.json else _as_text(verdicts))
    if arguments.counterexample is not None:
        _write_counterexample(arguments.counterexample, verdicts)
    return exit_codes.OK if all(verdicts.values()) else exit_codes.NO


def _refuse_overwriting(arguments: argparse.Namespace) -> None:
    read = [*arguments.circuits, arguments.unitary, arguments.problem]
    target = arguments.counterexample
    if target is not None and Path(target).resolve() in [Path(p).resolve() for p in read if p]:
        raise InputError(f"--counterexample: {target} is being verified; choose another file")


def _verdicts(
    circuits: dict[str, stim.Circuit], arguments: argparse.Namespace
) -> dict[str, Verdict]:
    problem, names = None, []
    if arguments.problem is not None:  # Only then is the reader of problems worth its import.
        from stimsynth._problem.problem import Problem

        problem = Problem.from_file(arguments.problem)
        names = [task.name for task in problem.tasks]
    unitary = None if arguments.unitary is None else read_circuit(arguments.unitary)
    inputs = None if arguments.inputs is None else _qubits("--inputs", arguments.inputs)
    blocks = None if arguments.blocks is None else _blocks(arguments.blocks)
    verdicts = {}
    for path, circuit in circuits.items():
        with located(path):
            verdicts[path] = verify(
                circuit,
                flag_order=arguments.flag_order,
                max_flag_order=arguments.max_flag_order,
                weight=arguments.weight,
                blocks=blocks,
                inputs=inputs,
                measure=arguments.measure,
                unitary=unitary,
                problem=problem,
                name=arguments.name or _task_name(path, names),
            )
    if problem is not None and len(circuits) > 1:
        from stimsynth._verify.against_problem import verify_joint_limits

        verdicts[_JOINT] = verify_joint_limits(circuits.values(), problem.device)
    return verdicts


def _task_name(path: str, names: list[str]) -> str | None:
    if len(names) < 2:
        return None
    if (stem := Path(path).stem) not in names:
        raise InputError(f"the problem has no circuit {stem!r}; give --name {' or '.join(names)}")
    return stem


def _blocks(words: list[str]) -> int | list[list[int]]:
    """A word for each block, or one number of blocks. Semicolons part blocks too."""
    texts = [text for word in words for text in word.split(";") if text.strip()]
    if len(texts) == 1 and re.fullmatch(r"\d{1,20}", texts[0], re.ASCII):
        return int(texts[0])
    return [_qubits("--blocks", text) for text in texts]


def _qubits(flag: str, text: str) -> list[int]:
    """From `0,1,2`, `0-6` or `none`."""
    if text.strip().lower() == "none":
        return []
    qubits: list[int] = []
    for word in re.split(r"[\s,;]+", text.strip(" ,;")):
        match = re.fullmatch(r"(\d{1,20})(?:-(\d{1,20}))?", word, re.ASCII)
        if not match or (first := int(match[1])) > (last := int(match[2] or first)):
            raise InputError(f"{flag}: expected qubits such as 0,1,2 or 0-6, or none; got {text!r}")
        _limits.require_qubit(last)
        qubits += range(first, last + 1)
    return qubits


def _as_text(verdicts: dict[str, Verdict]) -> str:
    if len(verdicts) == 1:
        return str(*verdicts.values())
    return "\n\n".join(f"== {label}\n{verdict}" for label, verdict in verdicts.items())


def _all_as_json(verdicts: dict[str, Verdict], distances: dict[str, Bounds]) -> dict[str, Any]:
    each = {label: _as_json(verdict) for label, verdict in verdicts.items()}
    for label, bounds in distances.items():
        each[label]["circuit_distance"] = _as_json(bounds)
    if len(each) == 1:
        return each.popitem()[1]
    content: dict[str, Any] = {"ok": all(verdicts.values()), "circuits": each}
    if _JOINT in verdicts:
        content["joint_failures"] = content["circuits"].pop(_JOINT)["failures"]
    return content


def _as_json(value: Any) -> Any:
    if isinstance(value, stim.PauliString):
        return format_pauli(value)
    if isinstance(value, stim.Circuit):
        return str(value)
    if isinstance(value, tuple):
        return [_as_json(item) for item in value]
    if not dataclasses.is_dataclass(value):
        return value
    fields = {key: _as_json(item) for key, item in vars(value).items()}
    return {"ok": value.ok, **fields} if isinstance(value, Verdict) else fields


def _write_counterexample(path: str, verdicts: dict[str, Verdict]) -> None:
    failed_first = sorted(verdicts.values(), key=bool)
    example = next((v.counterexample for v in failed_first if v.counterexample), None)
    if example is None:
        print(f"stimsynth: there is no counterexample, so {path} was not written", file=sys.stderr)
        return
    header = "".join(f"# {line}\n" for line in str(example).splitlines())
    write_atomically(path, f"{header}{example.replay}\n")
