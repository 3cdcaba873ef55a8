"""The single faults of a period as a chip runs it.

Without native gates and a calibration, `scoring.faults.single_faults` gives the same in little more
than half the time, and the search calls it at every move. A test holds the two equal.
"""

from collections import defaultdict

from stimsynth._core.operations import MEASUREMENTS, RESETS, Operation
from stimsynth._design.hardware.chip import Chip
from stimsynth._design.scoring.faults import Pairs, Probabilities, sectors_of
from stimsynth._noise import Rates
from stimsynth._periods.flows import Flows
from stimsynth._periods.period import Period
from stimsynth._problem.calibration import Calibration, Cost

_COLLAPSES = RESETS + MEASUREMENTS


class ChipFaults:
    """Decay counts as depolarizing here, so that native one-qubit gates need no following."""

    def __init__(self, chip: Chip) -> None:
        self._chip = chip
        self._rates = chip.noise if isinstance(chip.noise, Rates) else Rates()
        self._costs: dict[Operation, Cost] = {}
        # What a wait adds to a qubit's probability of a fault: in a layer, and in a second.
        self._idles: dict[int, tuple[float, float]] = defaultdict(lambda: (self._rates.idle, 0))
        for number, qubit in chip.calibration.qubits.items() if chip.calibration else ():
            self._idles[number] = qubit.idle, sum(qubit.decay(1e-9)) / 1e-9

    def __call__(self, period: Period, flows: Flows) -> list[Probabilities]:
        singles: dict[tuple[int, int], float] = defaultdict(float)
        pairs: Pairs = defaultdict(list)
        x_errors: Probabilities = defaultdict(float)
        z_errors = defaultdict(float) if period.code.is_css else x_errors
        for step, ops in self._chip.run_period(period):
            xs, zs = flows.slices[step]
            costs = [self._costs.get(op) or self._cost(op) for op in ops]
            longest = max(cost.seconds for cost in costs)
            waiting = self._rates.waiting * any(op.word[0] in _COLLAPSES for op in ops)
            idle = set(xs)
            for ((name,), qubits), (rate, seconds) in zip(ops, costs, strict=True):
                idle.difference_update(qubits)
                first, last = qubits[0], qubits[-1]
                for qubit in qubits:
                    own = waiting * (name not in _COLLAPSES)
                    singles[xs[qubit], zs[qubit]] += (
                        own + (longest - seconds) * self._idles[qubit][1]
                    )
                if first != last:
                    pairs[rate].append((xs[first], zs[first], xs[last], zs[last]))
                elif name in _COLLAPSES:
                    before_x, before_z = flows.slices[step - (name in MEASUREMENTS)]
                    x_errors[before_z[first]] += rate
                    z_errors[before_x[first]] += rate
                else:
                    singles[xs[first], zs[first]] += rate
            for qubit in idle:
                a_layer, a_second = self._idles[qubit]
                singles[xs[qubit], zs[qubit]] += a_layer + waiting + longest * a_second
        for start in period.starts if self._rates.each_round else ():
            xs, zs = flows.slices[start]
            for qubit in xs:
                singles[xs[qubit], zs[qubit]] += self._rates.each_round
        return sectors_of(period, flows, singles, pairs, (x_errors, z_errors))

    def _cost(self, op: Operation) -> Cost:
        noise, name = self._chip.noise, op.word[0]
        if isinstance(noise, Calibration):
            cost = noise.cost(name, op.qubits)
        elif name in _COLLAPSES:
            cost = Cost(noise.reset if name in RESETS else noise.result, 0)
        else:
            cost = Cost(noise.two_qubit_gate if op.is_two_qubit else noise.one_qubit_gate, 0)
        self._costs[op] = cost
        return cost
