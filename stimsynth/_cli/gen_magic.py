"""`stimsynth gen magic`: the |H> magic state protocol, as a circuit or as its sampled rates."""

import argparse
import dataclasses
import json
import sys

import stim

from stimsynth._codes.color import color_code
from stimsynth._errors import InputError
from stimsynth._problem import values
from stimsynth._protocols.magic.experiment import flag_order_of, magic_experiment
from stimsynth._protocols.magic.rotations import with_real_rotations
from stimsynth._protocols.noise import CODE_CAPACITY, ROUND_TAG, add_noise, parse_probability

_DEFAULT_SHOTS = 1_000_000
_REPORT_FLAGS = ("shots", "by_faults", "seed", "json")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "--distance is 3, 5 or 7. --rounds counts the rounds of H_m and ED, by default (L-1)/2. "
        "--basis picks the Clifford stand-in: |+> or |0> in place of |H>."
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
        help="sample by number of faults, for low rates",
    )
    report.add_argument("--seed", type=int, metavar="N", help="makes the run repeatable")
    report.add_argument("--json", action="store_true", default=None, help="report as JSON")


def build(arguments: argparse.Namespace) -> str:
    for flag in _REPORT_FLAGS:
        if getattr(arguments, flag) is not None and not arguments.report:
            raise InputError(f"--{flag.replace('_', '-')} needs --report")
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
    circuit = magic_experiment(
        arguments.distance,
        basis=arguments.basis,
        rounds=arguments.rounds,
        teleport=arguments.teleport,
        overlap=arguments.noise == "uniform",
    )
    if arguments.noise != CODE_CAPACITY:
        return add_noise(circuit, model=arguments.noise, p=p)
    grown = list(circuit).index(stim.CircuitInstruction("TICK", tag=ROUND_TAG))
    data = color_code(arguments.distance).qubits
    circuit.insert(grown, stim.CircuitInstruction("DEPOLARIZE1", data, [p]))
    return circuit


def _report(circuit: stim.Circuit, arguments: argparse.Namespace, flag_order: int) -> str:
    from stimsynth._protocols.magic.rates import magic_rates

    # Each round guards against one more fault. The decoder of teleportation promises nothing.
    tolerated = 0 if arguments.teleport else min(flag_order, arguments.rounds or flag_order)
    rates = magic_rates(
        circuit,
        shots=values.optional_count("--shots", arguments.shots, least=1) or _DEFAULT_SHOTS,
        real=arguments.real,
        tolerated_faults=tolerated if arguments.by_faults else None,
        seed=values.optional_count("--seed", arguments.seed),
    )
    if not arguments.json:
        return str(rates)
    # JSON has no NaN and no infinity.
    plain = json.loads(json.dumps(dataclasses.asdict(rates)), parse_constant=lambda _: None)
    return json.dumps(plain, indent=2)
