"""Whatever a public function is given, a refusal is an `InputError` of one short line."""

import inspect

import numpy as np
import pytest
import stim

import stimsynth as api
from stimsynth._errors import brief, located, warn


class Wordy:
    def __repr__(self):
        return "many\nlines\x1b " * 1000


ODD = [
    Wordy(),
    [Wordy()] * 100,
    {str(key): [key] * 3 for key in range(1000)},
    "?x\n" * 3000,
    b"ab",
    np.ones((3, 3, 3)) / 2,
    -1.5,
]
DEVICE = api.Device([(0, 2), (1, 2)], data=[0, 1])
TASK = api.Task(measure="ZZ", depth=4)
CHECK = stim.Circuit("R 2\nTICK\nCX 0 2\nTICK\nCX 1 2\nTICK\nM 2\nOBSERVABLE_INCLUDE(0) rec[-1]")
MEMORY = stim.Circuit.generated("repetition_code:memory", distance=3, rounds=3)

# Good arguments, of which each in turn is replaced. And the arguments that are not tried.
CALLS = {
    api.Device: ({"edges": [(0, 1)]}, ""),
    api.Task: ({"measure": "ZZ"}, ""),
    api.Problem.from_dict: ({"content": {}}, ""),
    api.add_noise: ({"circuit": CHECK, "model": "uniform", "p": 0.01}, ""),
    api.color_code: ({}, ""),
    api.design: ({"checks": ["ZZI", "IZZ"], "device": "line:5"}, "scheduler output"),
    api.improve: ({"circuit": MEMORY, "p": 0.01}, "scheduler output start"),
    api.Problem: ({"device": DEVICE, "tasks": TASK}, ""),
    api.Problem.from_file: ({}, ""),
    api.Problem.from_text: ({}, ""),
    api.Design.load: ({}, ""),
    api.Result.load: ({}, ""),
    api.export_formula: ({"problem": api.Problem(DEVICE, TASK)}, ""),
    api.read_circuit: ({}, ""),
    api.to_qasm: ({"circuit": CHECK}, ""),
    api.logical_operators: ({}, ""),
    api.read_device: ({}, ""),
    api.starter_problem: ({"checks": ["ZZ"], "device": DEVICE}, ""),
    api.verify: ({"circuit": CHECK}, ""),
}


def is_one_short_line(message):
    return str(message).isprintable() and len(str(message)) <= 400


@pytest.mark.parametrize("function", CALLS, ids=lambda function: function.__qualname__)
def test_an_odd_argument_is_refused_in_one_short_line(function):
    good, free = CALLS[function]
    for name in inspect.signature(function).parameters.keys() - free.split():
        for value in ODD:
            with pytest.raises(api.InputError) as caught:
                function(**good | {name: value})
            assert is_one_short_line(caught.value), name


def test_a_long_message_keeps_its_place_and_its_remedy():
    message = f"got {Wordy()!r}; give a number"
    with pytest.raises(api.InputError) as raised, pytest.warns() as warned, located("chip.csv"):
        warn(message)
        raise api.InputError(message)
    for told in (str(raised.value), str(warned[0].message)):
        assert is_one_short_line(told)
        assert told.startswith("chip.csv: got many lines")
        assert told.endswith("; give a number")


def test_any_value_can_be_shown():
    (circular := []).append(circular)
    assert [brief(value) for value in ("sx", [0, 1], 2.5)] == ["'sx'", "[0, 1]", "2.5"]
    assert all(len(brief(value)) <= 80 for value in (*ODD, circular, 10**5000))
