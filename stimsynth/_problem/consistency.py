"""Checks that a task's operators do not contradict each other."""

import itertools
from collections.abc import Sequence

import stim

from stimsynth._errors import InputError
from stimsynth._problem.paulis import format_flow, format_pauli
from stimsynth._problem.stabilizers import dependencies, logical_operators, product, support_of

Paulis = Sequence[stim.PauliString]


def check_logicals(logicals: Paulis, measure: Paulis) -> None:
    for i, logical in enumerate(logicals):
        for j, operator in enumerate(measure):
            if not logical.commutes(operator):
                raise InputError(
                    f"logicals[{i}] and measure[{j}] anticommute: "
                    f"{format_pauli(logical)} and {format_pauli(operator)}"
                )
        if any(len(measure) in factors for factors in dependencies([*measure, logical])):
            raise InputError(
                f"logicals[{i}]: {format_pauli(logical)} is a product of the operators of measure, "
                "so no undetected error can flip it"
            )


def implied_logicals(measure: Paulis, distance: int) -> tuple[stim.PauliString, ...]:
    """Every logical operator of the code whose checks are `measure`."""
    logicals = tuple(itertools.chain(*logical_operators(measure)))
    if not logicals:
        raise InputError("distance: the operators of measure leave no logical qubit to protect")
    for qubit, letter in itertools.product(support_of(measure), "XYZ") if distance > 1 else ():
        error = stim.PauliString(f"{letter}{qubit}")
        if all(map(error.commutes, measure)) and not all(map(error.commutes, logicals)):
            raise InputError(
                f"distance: no operator of measure detects {letter}{qubit}; list all of the "
                "code's checks in measure, or the operators to protect in logicals"
            )
    return logicals


def check_flows(flows: Sequence[stim.Flow]) -> None:
    inputs = [flow.input_copy() for flow in flows]
    outputs = [flow.output_copy() for flow in flows]
    for i, j in itertools.combinations(range(len(flows)), 2):
        before = inputs[i].commutes(inputs[j])
        if before != outputs[i].commutes(outputs[j]):
            raise InputError(
                f"flows[{i}] and flows[{j}] anticommute in their "
                f"{'outputs' if before else 'inputs'} alone: "
                f"{format_flow(flows[i])} and {format_flow(flows[j])}"
            )
    for factors in dependencies(outputs):
        before_all, after_all = (product(side[i] for i in factors) for side in (inputs, outputs))
        if before_all.weight:
            raise InputError(
                f"{_named(factors)} ends in the identity; use measure to ask for a measurement"
            )
        if before_all.sign != after_all.sign:
            raise InputError(f"{_named(factors)} is 1 -> -1: the signs contradict each other")
    if all(pauli.weight for pauli in inputs):
        for factors in dependencies(inputs):
            if product(outputs[i] for i in factors).weight:
                raise InputError(
                    f"{_named(factors)} starts from the identity and ends elsewhere; "
                    "to prepare a stabilizer, state a flow that starts from 1"
                )


def _named(factors: list[int]) -> str:
    names = " and ".join(f"flows[{index}]" for index in factors)
    return names if len(factors) == 1 else f"the product of {names}"
