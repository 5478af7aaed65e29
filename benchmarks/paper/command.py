"""Rerun the paper's studies. Each leaves its numbers, report.md and figure.png in OUT/STUDY."""

import argparse
import os
import time
from collections.abc import Sequence
from pathlib import Path
from types import ModuleType

import pandas as pd

from paper import (
    coverage,
    coverage_designs,
    extremal_coefficient,
    industries,
    likelihood,
    logistic,
    loss_alae,
    two_factors,
)
from paper.drawing import save
from paper.running import Run, Unavailable, quietly

STUDIES = {
    "logistic": logistic,
    "extremal-coefficient": extremal_coefficient,
    "likelihood": likelihood,
    "loss-alae": loss_alae,
    "two-factors": two_factors,
    "industries": industries,
    "coverage": coverage,
}


def main(argv: Sequence[str] | None = None) -> None:
    arguments = _parse(argv)
    data = os.environ.get("TAILDEP_DATA")
    run = Run(
        arguments.samples,
        arguments.seed,
        arguments.jobs,
        Path(data) if data else None,
        tuple(arguments.families),
    )
    for name in arguments.studies or STUDIES:
        print(f"\n## {name}\n", flush=True)
        try:
            if not arguments.redraw:
                _measure(STUDIES[name], run, arguments.out / name)
            print(_present(STUDIES[name], arguments.out / name), flush=True)
        except Unavailable as reason:
            print(f"Skipped: {reason}.", flush=True)


def _measure(study: ModuleType, run: Run, folder: Path) -> None:
    began = time.perf_counter()
    with quietly():
        for name, table in study.measure(run):
            folder.mkdir(parents=True, exist_ok=True)
            table.to_csv(folder / f"{name}.csv", index=False)
            print(f"Saved {name}.csv after {time.perf_counter() - began:.0f} s.\n", flush=True)


def _present(study: ModuleType, folder: Path) -> str:
    tables = {path.stem: pd.read_csv(path) for path in sorted(folder.glob("*.csv"))}
    if not tables:
        raise Unavailable(f"{folder} holds no numbers")
    text: str = study.report(tables)
    (folder / "report.md").write_text(text + "\n", encoding="utf-8")
    save(study.draw(tables), folder / "figure.png")
    return text


def _parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python benchmarks/paper", description=__doc__)
    add = parser.add_argument
    add("studies", nargs="*", metavar="STUDY", help=f"any of {', '.join(STUDIES)}; default all")
    add("--out", type=Path, required=True, help="the folder to write to")
    add("--samples", type=int, help="for every simulation; by default each has its own count")
    add("--seed", type=int, default=0, help="sample i is drawn with the seed [SEED, i]")
    add("--jobs", type=int, default=1, help="processes; the numbers do not depend on it")
    add(
        "--family",
        dest="families",
        action="append",
        choices=coverage_designs.FAMILIES,
        default=[],
        help="measure this family's coverage only, and keep the others' saved numbers; repeatable",
    )
    add("--redraw", action="store_true", help="report and draw from the saved numbers")
    arguments = parser.parse_args(argv)
    if unknown := [name for name in arguments.studies if name not in STUDIES]:
        parser.error(f"no study is named {unknown[0]}; choose from {', '.join(STUDIES)}")
    for name, least in (("samples", 2), ("jobs", 1), ("seed", 0)):
        if (value := getattr(arguments, name)) is not None and value < least:
            parser.error(f"--{name} must be at least {least}")
    return arguments
