"""The flags that `synth` and `design` share: the race, its start, and what is printed."""

import argparse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("-o", "--output", metavar="DIR", required=True, help="for the circuits and report.json")
    add("--seed", type=int, default=0, metavar="N")
    add("--workers", type=int, default=1, metavar="N", help="race N searches, each with its seed")
    add("--scheduler", metavar="ADDRESS", help="race them on this Dask cluster")
    add("--start", metavar="DIR", help="improve on the circuits stored there")
    add("--json", action="store_true", help="print the report")
    add("--quiet", action="store_true", help="show no progress")
