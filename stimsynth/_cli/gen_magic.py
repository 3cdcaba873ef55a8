"""`stimsynth gen magic`: the |H> magic state protocol, as a circuit or as its sampled rates."""

import argparse
import dataclasses
import json
import sys

import stim

from stimsynth._codes.color import color_code
from stimsynth._core.tags import ROUND_TAG
from stimsynth._errors import InputError
from stimsynth._noise import CODE_CAPACITY, add_noise, parse_probability
from stimsynth._problem import values
from stimsynth._protocols.magic.cultivation.experiment import FAULT_DISTANCE, MIN_GAP
from stimsynth._protocols.magic.experiment import (
    CULTIVATION,
    FLAGGED,
    PROTOCOLS,
    flag_order_of,
    magic_experiment,
)
from stimsynth._protocols.magic.rotations import with_real_rotations

_DEFAULT_SHOTS = 1_000_000
_REPORT_FLAGS = ("shots", "by_faults", "min_gap", "seed", "json")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "--distance is 3, 5 or 7. --rounds counts the rounds of H_m and ED, by default (L-1)/2. "
        "Cultivation has distance 3, and its --rounds are those of the grown surface code, by "
        "default 3. "
        "--basis picks the Clifford proxy: |+> or |0> in place of |H>."
    )
    parser.add_argument(
        "--protocol",
        type=str.lower,
        choices=PROTOCOLS,
        default=FLAGGED,
        help="the paper's (default), or cultivation on a square grid, which fails far less often",
    )
    parser.add_argument(
        "--surface-distance",
        type=int,
        metavar="L",
        help="to which cultivation grows the surface code after --teleport (default: 7)",
    )
    parser.add_argument(
        "--teleport", action="store_true", help="go on to teleport the state into the surface code"
    )
    parser.add_argument(
        "--real", action="store_true", help="with the true rotations by pi/4, for clifft"
    )
    report = parser.add_argument_group("sampling")
    report.add_argument(
        "--report", action="store_true", help="write acceptance, failure and cost, not the circuit"
    )
    report.add_argument(
        "--shots", type=int, metavar="N", help=f"attempts to run (default: {_DEFAULT_SHOTS})"
    )
    report.add_argument(
        "--by-faults",
        action="store_true",
        default=None,
        help="reach rates too low to count; the default without --real and --shots",
    )
    report.add_argument(
        "--min-gap",
        type=float,
        metavar="G",
        help=f"discard a teleported state whose gap is less (default: {MIN_GAP:g} in cultivation)",
    )
    report.add_argument("--seed", type=int, metavar="N", help="makes the run repeatable")
    report.add_argument("--json", action="store_true", default=None, help="report as JSON")


def build(arguments: argparse.Namespace) -> str:
    for flag in _REPORT_FLAGS:
        if getattr(arguments, flag) is not None and not arguments.report:
            raise InputError(f"--{flag.replace('_', '-')} needs --report")
    if arguments.min_gap is not None and not arguments.teleport:
        raise InputError("--min-gap needs --teleport")
    circuit = _noisy_circuit(arguments)
    distance, flag_order = arguments.distance, flag_order_of(arguments.distance)
    if flag_order < distance // 2:
        print(
            f"stimsynth: at distance {distance} the catalogue's circuits are {flag_order}-flag, "
            f"where full fault tolerance needs {distance // 2}",
            file=sys.stderr,
        )
    if arguments.report:
        return _report(circuit, arguments, flag_order)
    return with_real_rotations(circuit) if arguments.real else str(circuit)


def _noisy_circuit(arguments: argparse.Namespace) -> stim.Circuit:
    p = parse_probability(arguments.p, arguments.noise)
    if arguments.protocol == CULTIVATION and arguments.noise == CODE_CAPACITY:
        raise InputError(
            f"--noise: cultivation needs a model of circuit noise, not {CODE_CAPACITY}"
        )
    circuit = magic_experiment(
        arguments.distance,
        basis=arguments.basis,
        rounds=arguments.rounds,
        teleport=arguments.teleport,
        overlap=arguments.noise == "uniform",
        protocol=arguments.protocol,
        surface_distance=arguments.surface_distance,
    )
    if arguments.noise != CODE_CAPACITY:
        return add_noise(circuit, model=arguments.noise, p=p)
    grown = list(circuit).index(stim.CircuitInstruction("TICK", tag=ROUND_TAG))
    data = color_code(arguments.distance).qubits
    circuit.insert(grown, stim.CircuitInstruction("DEPOLARIZE1", data, [p]))
    return circuit


def _report(circuit: stim.Circuit, arguments: argparse.Namespace, flag_order: int) -> str:
    from stimsynth._protocols.magic.rates import sample_rates

    # Each round guards against one more fault. The decoder of teleportation promises nothing.
    tolerated = 0 if arguments.teleport else min(flag_order, arguments.rounds or flag_order)
    min_gap, fault_distance = arguments.min_gap, 0
    if arguments.protocol == CULTIVATION and not arguments.teleport:
        tolerated, fault_distance = FAULT_DISTANCE - 1, FAULT_DISTANCE
    elif arguments.protocol == CULTIVATION and min_gap is None:
        min_gap = MIN_GAP
    reaches_low_rates = arguments.by_faults or not (arguments.real or arguments.shots)
    rates = sample_rates(
        circuit,
        shots=values.optional_count("--shots", arguments.shots, least=1) or _DEFAULT_SHOTS,
        real=arguments.real,
        tolerated_faults=tolerated if reaches_low_rates else None,
        min_gap=min_gap,
        seed=values.optional_count("--seed", arguments.seed),
        fault_distance=fault_distance,
    )
    if not arguments.json:
        return str(rates)
    # JSON has no NaN and no infinity.
    plain = json.loads(json.dumps(dataclasses.asdict(rates)), parse_constant=lambda _: None)
    return json.dumps(plain, indent=2)
