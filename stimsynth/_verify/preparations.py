"""Whether a circuit prepares a given state on a device, by stim alone.

Unlike `function.check_flows`, it also holds every result to 0, and needs no task.
"""

from collections.abc import Collection, Sequence

import stim

from stimsynth._problem.device import Device
from stimsynth._problem.paulis import format_pauli
from stimsynth._problem.stabilizers import support_of
from stimsynth._verify.rounds import foreign, misplaced
from stimsynth._verify.verify import verify


def check_preparation(
    circuit: stim.Circuit,
    stabilizers: Sequence[stim.PauliString],
    flag_order: int,
    device: Device,
    gates: Collection[str] = (),
) -> list[str]:
    """What is wrong with it. Empty if nothing is.

    From any input it must leave each stabilizer at +1, and no other qubit unmeasured. Each result
    must be 0. The flag order is judged as `verify` judges the circuit when told nothing else.
    """
    found = [*misplaced(circuit, device), *foreign(circuit, gates)]
    found += _wrong_outcomes(circuit, stabilizers)[:1]
    if found:
        return found
    verdict = verify(circuit, flag_order=flag_order)
    if strays := set(verdict.outputs).difference(support_of(stabilizers)).union(verdict.inputs):
        return [f"does not reset and measure qubit {min(strays)}"]
    return [f"is {failure}" for failure in verdict.failures]


def _wrong_outcomes(circuit: stim.Circuit, stabilizers: Sequence[stim.PauliString]) -> list[str]:
    """The flows show that each is fixed, and one run shows its sign. Signed flows are slow."""
    simulator = stim.TableauSimulator(seed=0)
    simulator.do(circuit)
    outcomes = [
        (
            f"does not leave {format_pauli(stabilizer)} at +1",
            stim.Flow(output=stabilizer),
            simulator.peek_observable_expectation(stabilizer) == 1,
        )
        for stabilizer in stabilizers
    ]
    outcomes += [
        (f"has result {index}, which is not always 0", stim.Flow(measurements=[index]), not result)
        for index, result in enumerate(simulator.current_measurement_record())
    ]
    are_fixed = circuit.has_all_flows([flow for _, flow, _ in outcomes], unsigned=True)
    return [
        text
        for text, flow, is_right in outcomes
        if not (is_right and (are_fixed or circuit.has_flow(flow, unsigned=True)))
    ]
