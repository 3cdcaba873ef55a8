"""Designs against the published hand designs, under the same noise and decoder.

    python -m experiments.design_table FOLDER [--groups grid,hex] [--jobs 2] [--most-seconds S]

FOLDER holds `yardstick.py`, `hand-designs/` and `codes/`. Each row is one `stimsynth design` with
one worker and seed 0, from shuffled files. The yardstick then samples it afresh. Finished rows stay
in `--work`, and a second run goes on from them.
"""

import argparse
import importlib
import json
import math
import re
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import stim

import stimsynth
from experiments import preparation_table
from experiments.design_rows import Row, rows
from experiments.timed_command import timed

_DECODER = "stimsynth-accurate"
_FEW_ERRORS = 20  # Below this a rate is given as its 95% interval.
_GROUPS = ("grid", "any", "hex", "dead", "untargeted", "prepare")
_HEADER = "Problem | Qubits | Layers | Distance | Failures a round | Hand design | Ratio | A layer"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("shared", type=Path)
    parser.add_argument("--groups", default=",".join(_GROUPS))
    parser.add_argument("--match", default="", help="only the rows whose name holds this")
    parser.add_argument("--jobs", type=int, default=2, help="rows at once")
    parser.add_argument("--most-seconds", type=float, default=math.inf, help="caps each --timeout")
    parser.add_argument("--work", type=Path, default=Path("out/design_table"))
    arguments = parser.parse_args()
    chosen = [r for r in rows() if r.group in arguments.groups and arguments.match in r.name]
    if chosen:
        _print_rounds(arguments, chosen)
    if "prepare" in arguments.groups:
        preparation_table.print_tables(arguments)


def _print_rounds(arguments: argparse.Namespace, chosen: list[Row]) -> None:
    hands = dict.fromkeys((r.against, d) for r in chosen if r.against for d in _decoders(r))
    print(f"| {_HEADER} | Target | s | MB |\n{'|---' * 11}|", flush=True)
    with ProcessPoolExecutor(arguments.jobs) as pool:
        list(pool.map(partial(_hand_score, arguments), hands))
        for lines in pool.map(partial(_lines, arguments), chosen):
            print(*lines, sep="\n", flush=True)


def _decoders(row: Row) -> list[str]:
    return [_DECODER, "tesseract"] if (row.against or "").endswith("d3") else [_DECODER]


def _kept(path: Path, compute: Callable[[], dict]) -> dict:
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(compute()))
    return json.loads(path.read_text())


def _score(shared: Path, folder: Path, decoder: str, errors: int) -> dict:
    """`errors` is for each basis."""
    sys.path.insert(0, str(shared))
    yardstick = importlib.import_module("yardstick")
    method = decoder
    if decoder == _DECODER:
        model = yardstick.with_noise(yardstick.load(folder)[0]).detector_error_model()
        method = stimsynth.sinter_decoders()[decoder].compile_decoder_for_dem(dem=model)._method
    return yardstick.score(folder, decoder, errors)._asdict() | {"method": method}


def _errors_for(against: str | None, decoder: str) -> int:
    is_slow = against == "surface_d5" or decoder != _DECODER
    return 100 if against == "superdense_d7" else 250 if is_slow else 500


def _hand_score(arguments: argparse.Namespace, key: tuple[str, str]) -> dict:
    name, decoder = key
    folder, errors = arguments.shared / "hand-designs" / name, _errors_for(name, decoder)
    if name != "superdense_d7" and decoder == _DECODER:
        errors *= 2  # These are quick, or serve several rows.
    compute = partial(_score, arguments.shared, folder, decoder, errors)
    return _kept(arguments.work / f"{name}.{decoder}.json", compute)


def _design(arguments: argparse.Namespace, row: Row, folder: Path) -> dict:
    code, device = row.write_inputs(arguments.shared, folder)
    flags = ["--code", code, "--device", device, "-o", folder, "--json", "--quiet"]
    flags += ["--timeout", min(row.seconds, arguments.most_seconds)]
    flags += ["--max-qubits", row.max_qubits] if row.max_qubits else []
    flags += ["--min-distance", row.min_distance] if row.min_distance else []
    (folder / "report.json").unlink(missing_ok=True)
    try:
        timing = timed(sys.executable, "-m", "stimsynth", "design", *flags)
    except SystemExit:
        return {}
    return json.loads(timing.output) | {"wall": timing.seconds, "megabytes": timing.megabytes}


def _lines(arguments: argparse.Namespace, row: Row) -> list[str]:
    folder = arguments.work / re.sub(r"\W+", "_", row.name)
    report = _kept(folder / "run.json", partial(_design, arguments, row, folder))
    if not report:
        return [f"| {row.name} | no answer {'| ' * 7}| not met | | |"]
    least, most = (report["circuit_distance"][key] for key in ("at_least", "at_most"))
    size = [report["qubits"], report["layers"], least if least == most else f"{least} to {most}"]
    lines = []
    for decoder in _decoders(row):
        name = row.name if decoder == _DECODER else f"the same, with {decoder}"
        cells = [name, *size, *_judged(arguments, row, folder, report, decoder)]
        cells += [round(report["wall"]), round(report["megabytes"])]
        lines.append(f"| {' | '.join(map(str, cells))} |")
    return lines


def _judged(
    arguments: argparse.Namespace, row: Row, folder: Path, report: dict, decoder: str
) -> list[str]:
    """Our rate, the hand design's, the two ratios and the verdict. Two standard errors count."""
    rate, errors = report["failure"]["value"] or 0, report["failure"]["errors"]
    cells, targets = ["", "", ""], {}
    if row.ratio or row.rate:
        compute = partial(
            _score, arguments.shared, folder, decoder, _errors_for(row.against, decoder)
        )
        ours = _kept(folder / f"{decoder}.json", compute)
        rate, errors = ours["per_round"], ours["errors"]
    if row.against:
        hand = _hand_score(arguments, (row.against, decoder))
        ratio = rate / hand["per_round"]
        spread = math.sqrt(1 / max(1, errors) + 1 / hand["errors"])
        cells[:2] = (
            _counted(hand["per_round"], hand["errors"]),
            f"{ratio:.2f} ± {ratio * spread:.2f}",
        )
    if row.ratio:
        a_layer = ours["per_layer"] / hand["per_layer"]
        cells[2] = f"{a_layer:.2f}"
        is_low = max(ratio, a_layer / 1.25) * (1 - 2 * spread) <= row.ratio
        targets[f"{row.ratio}"] = is_low and ours["method"] == hand["method"]
    if row.rate:
        targets[f"{row.rate}"] = rate * (1 - 2 / math.sqrt(errors)) <= row.rate
    if row.proved:
        targets[f"distance {row.proved}"] = report["circuit_distance"]["at_least"] >= row.proved
    if row.cnot_layers:
        layers = str(stim.Circuit.from_file(folder / "round.stim")).split("TICK")
        count = sum("CX" in layer for layer in layers)
        targets[f"{row.cnot_layers} CNOT layers, has {count}"] = count <= row.cnot_layers
    verdict = "; ".join(
        f"{key}: {'met' if is_met else 'not met'}" for key, is_met in targets.items()
    )
    if errors < _FEW_ERRORS:
        return ["{low:.1e} to {high:.1e} ({errors})".format_map(report["failure"]), *cells, verdict]
    return [_counted(rate, errors), *cells, verdict]


def _counted(rate: float, errors: int) -> str:
    return f"{rate:.2e} ({errors})"


if __name__ == "__main__":
    main()
