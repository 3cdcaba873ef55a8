"""`stimsynth analyze`: its intervals, their coverage, its distances and its budget.

FOLDER holds `yardstick.py` and `hand-designs/`, as docs/design.md describes. Each row is one run
with the default options; the runs for coverage have one worker each, and the seeds 0 to 4.
"""

import argparse
import contextlib
import importlib
import json
import math
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import psutil
import stim
from scipy.stats import gamma

import stimsynth
from experiments import known_rates
from experiments.design_runs import kept, table_parser
from experiments.known_rates import Case, surface
from experiments.markdown import print_table

_SEEDS, _SECONDS_A_SEED = 5, 8
_KINDS = ("CX", "H", "R", "M", "MR", "idle")
_STEP, _SHOTS_A_SIDE = 0.25, 1 << 20  # Of the finite difference, in the log of the probability.


def main() -> None:
    parser = table_parser(__doc__, "analyze_table")
    parser.add_argument("--groups", default=",".join(_TABLES), help="a table for each")
    arguments = parser.parse_args()
    groups = arguments.groups.split(",")
    if unknown := set(groups) - set(_TABLES):
        parser.error(f"no group {min(unknown)!r}; the groups are {', '.join(_TABLES)}")
    for group in groups:
        header, rows = _TABLES[group]
        print_table(header.split(" | "), rows(arguments))


def _rates(arguments: argparse.Namespace) -> Iterator[list[object]]:
    for name, circuit, decoder, seconds in (
        ("Surface 11, p = 0.0005", surface(11, 5e-4), "pymatching", 120),
        ("Surface 11, p = 0.0005", surface(11, 5e-4), "stimsynth", 120),
        ("superdense_d9, p = 0.0003", _by_hand(arguments, "superdense_d9", 3e-4), "stimsynth", 300),
        ("bicycle_72, p = 0.0005", _by_hand(arguments, "bicycle_72", 5e-4), "stimsynth", 300),
    ):
        if arguments.match not in (row := f"{name}, {decoder}"):
            continue
        flags = ["--decoder", decoder, "--timeout", min(seconds, arguments.most_seconds)]
        entry = kept(_path(arguments, row), partial(_command, circuit, *flags))
        failure, span = entry["failure"], entry["failure"]["high"] / entry["failure"]["low"]
        plain = kept(_path(arguments, f"{row}, plain"), partial(_plain_speed, circuit, decoder))
        saving = _errors_for(span) / failure["value"] * plain["seconds"] / entry["cpu"]
        yield [
            *(name, decoder, "{value:.2e} ({low:.2e} to {high:.2e})".format_map(failure)),
            f"{span:.2f}",
            *(round(entry["wall"]), round(entry["megabytes"]), f"{float(f'{saving:.2g}'):,.0f}"),
        ]


def _errors_for(span: float) -> int:
    """The failures that plain shots need for as close an interval."""
    return next(n for n in range(1, 10**6) if gamma.ppf(0.975, n + 1) <= span * gamma.ppf(0.025, n))


def _plain_speed(circuit: stim.Circuit, decoder: str) -> dict:
    """CPU seconds a shot, of stim and the decoder."""
    decode, sampler = known_rates.compiled(decoder, circuit), circuit.compile_detector_sampler()
    decode(sampler.sample(64, bit_packed=True))
    began, shots = time.process_time(), 0
    while time.process_time() < began + 3:
        decode(sampler.sample(4096, bit_packed=True))
        shots += 4096
    return {"seconds": (time.process_time() - began) / shots}


def _coverage(arguments: argparse.Namespace) -> Iterator[list[object]]:
    cases = known_rates.exact_cases() + known_rates.sampled_cases()
    cases, held, runs = [case for case in cases if arguments.match in case.name], 0, 0
    with ProcessPoolExecutor(2) as pool:
        indices = [case.name for case in cases]
        for case, (truth, failures) in zip(
            cases, pool.map(partial(_runs, arguments), indices), strict=True
        ):
            own = sum(failure["low"] <= truth["rate"] <= failure["high"] for failure in failures)
            spans = sorted(own["high"] / (own["low"] or math.nan) for own in failures)
            methods = " and ".join(sorted({failure["method"] for failure in failures}))
            source = "{errors} in {shots:,}".format_map(truth) if case.shots else "exact"
            decoder = case.decoder if isinstance(case.decoder, str) else "majority"
            held, runs = held + own, runs + len(failures)
            rate = f"{truth['rate']:.2e} ({source})"
            yield [
                case.name,
                decoder,
                rate,
                methods,
                f"{spans[len(spans) // 2]:.2f}",
                f"{own} of {len(failures)}",
            ]
    yield ["All", "", "", "", "", f"{held} of {runs}"]


def _runs(arguments: argparse.Namespace, name: str) -> tuple[dict, list[dict]]:
    cases = known_rates.exact_cases() + known_rates.sampled_cases()
    case = next(case for case in cases if case.name == name)

    def run(seed: int) -> dict:
        options = {"decoder": case.decoder, "timeout": _SECONDS_A_SEED, "seed": seed, "workers": 1}
        return stimsynth.analyze(case.circuit, **options).report["circuits"][0]["failure"]

    truth = kept(_path(arguments, f"truth of {name}"), partial(_truth, case))
    return truth, [kept(_path(arguments, f"{name} {k}"), partial(run, k)) for k in range(_SEEDS)]


def _truth(case: Case) -> dict:
    if case.exact:
        return {"rate": case.exact()}
    counts = known_rates.plain_counts(case.circuit, case.decoder, case.shots)
    return counts | {"rate": counts["errors"] / counts["shots"]}


def _distances(arguments: argparse.Namespace) -> Iterator[list[object]]:
    """With strong noise the rate is soon known, and the run waits only for the distance."""
    circuits = {f"Surface {d}": surface(d, 0.005) for d in (11, 13)}
    for name in ("superdense_d5", "superdense_d7", "bicycle_72"):
        circuits[name] = _by_hand(arguments, name, 0.005)
    for name, circuit in circuits.items():
        run = partial(_command, circuit, "--decoder", "vacuous")
        entry = kept(_path(arguments, f"distance of {name}"), run)
        yield [
            name,
            *map(entry["circuit_distance"].get, ("at_least", "at_most")),
            round(entry["wall"]),
        ]


def _budget(arguments: argparse.Namespace) -> Iterator[list[object]]:
    circuit = _noisy_by_kind({})
    entry = kept(_path(arguments, "budget"), partial(_command, circuit, "--decoder", "pymatching"))
    slopes = {}
    for kind in _KINDS:
        more, less = (
            kept(
                _path(arguments, f"{kind} {name}"),
                partial(
                    known_rates.plain_counts,
                    _noisy_by_kind({kind: math.exp(step)}),
                    "pymatching",
                    _SHOTS_A_SIDE,
                    circuit,
                ),
            )["errors"]
            for name, step in (("more", _STEP), ("less", -_STEP))
        )
        slopes[kind] = math.log(more / less), math.sqrt(1 / more + 1 / less)
    total = sum(slope for slope, _ in slopes.values())
    for kind, (slope, error) in slopes.items():
        share = entry["budget"]["by_operation"].get(kind, 0)
        yield [kind, f"{share:.3f}", f"{slope / total:.3f} ± {error / total:.3f}"]


def _noisy_by_kind(factors: dict[str, float]) -> stim.Circuit:
    """Stim's surface code of distance 5, with the noise of some kinds of operation scaled."""
    noisy, latest = stim.Circuit(), "R"
    items = list(surface(5, 0.004).flattened())
    for item, after in zip(items, [*items[1:], items[-1]], strict=True):
        rates = item.gate_args_copy()
        if item.name in ("X_ERROR", "DEPOLARIZE1", "DEPOLARIZE2"):
            kind = after.name if after.name in ("M", "MR") else latest
            rates = [rates[0] * factors.get(kind, 1)]
        latest = item.name if item.name in _KINDS else "idle"
        noisy.append(item.name, item.targets_copy(), rates)
    return noisy


def _by_hand(arguments: argparse.Namespace, name: str, p: float) -> stim.Circuit:
    sys.path.insert(0, str(arguments.shared))
    yardstick = importlib.import_module("yardstick")
    return yardstick.with_noise(yardstick.load(arguments.shared / "hand-designs" / name)[1], p)


def _path(arguments: argparse.Namespace, name: str) -> Path:
    return arguments.work / (re.sub(r"\W+", "_", name) + ".json")


def _command(circuit: stim.Circuit, *flags: object) -> dict:
    """The circuit's entry, with the wall time, and all processes' CPU time and peak memory."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as output:
        circuit.to_file(path := Path(folder, "circuit.stim"))
        words = [sys.executable, "-m", "stimsynth", "analyze", path, *flags, "--json", "--quiet"]
        began, megabytes, seconds = time.monotonic(), 0.0, {}
        with subprocess.Popen(list(map(str, words)), stdout=output) as command:
            while command.poll() is None:
                with contextlib.suppress(psutil.Error):
                    processes = psutil.Process(command.pid).children(recursive=True)
                    seconds |= {own.pid: sum(own.cpu_times()[:2]) for own in processes}
                    megabytes = max(
                        megabytes, sum(own.memory_info().rss for own in processes) / 1e6
                    )
                time.sleep(0.25)
        cost = {
            "wall": time.monotonic() - began,
            "cpu": sum(seconds.values()),
            "megabytes": megabytes,
        }
        output.seek(0)
        return json.load(output)["circuits"][0] | cost


_TABLES = {
    "rates": (
        "Circuit | Decoder | Failure | High / low | s | MB | Plain CPU / ours",
        _rates,
    ),
    "coverage": (
        "Circuit | Decoder | True rate | Method | Median high / low | Intervals that hold it",
        _coverage,
    ),
    "distances": ("Circuit | At least | At most | s", _distances),
    "budget": ("Operation | Share | By finite difference", _budget),
}

if __name__ == "__main__":
    main()
