"""The paper's Figure 2: g = 1 against censored maximum likelihood, at d = 2."""

import io
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
from designs import THETA, Table, max_stable
from matplotlib.figure import Figure

from paper import drawing, printed, text
from paper.accuracy import accuracy, lowest_rmse
from paper.logistic import KS, N, theta_path
from paper.running import Measured, Row, Run, Tables, generator

PAPERS_SAMPLES = 200
# Several runs of the paper's size, so that its figures can be judged against their spread.
SAMPLES = 2000
CENSORED_SAMPLES = 600
# On the unit Fréchet scale, over the paper's range.
THRESHOLDS = (5, 7, 10, 20, 40, 100)
_OURS, _CENSORED = "M-estimator", "censored likelihood"


def has_evd() -> bool:
    if shutil.which("Rscript") is None:
        return False
    command = ["Rscript", "-e", 'loadNamespace("evd")']
    return subprocess.run(command, capture_output=True, check=False).returncode == 0


def censored_estimates(samples: list[Table]) -> pd.DataFrame:
    """From evd's `fbvpot`, with generalised Pareto margins, by `sample` and `threshold`."""
    frames = (pd.DataFrame(data, columns=["x1", "x2"]) for data in samples)
    stacked = pd.concat(frames, keys=range(len(samples)), names=["sample", None]).reset_index(0)
    script = Path(__file__).with_name("censored_likelihood.R")
    output = subprocess.check_output(
        ["Rscript", str(script), *map(str, THRESHOLDS)],
        input=stacked.to_csv(index=False),
        text=True,
    )
    return pd.read_csv(io.StringIO(output))


def measure(run: Run) -> Measured:
    found = [run.repeat(_trial, SAMPLES)]
    if has_evd():
        samples = [_draw(generator(run.seed, i)) for i in run.indices(CENSORED_SAMPLES)]
        theirs = censored_estimates(samples)
        # How many of a column's values are expected above the threshold.
        k = np.round(-N * np.expm1(-1 / theirs["threshold"])).astype(int)
        found.append(theirs.assign(seed=run.seed, estimator=_CENSORED, k=k, truth=THETA))
    yield "estimates", pd.concat(found)


def _draw(rng: np.random.Generator) -> Table:
    return max_stable(rng, N, 2)


def _trial(rng: np.random.Generator) -> list[Row]:
    return [
        {"estimator": _OURS, "k": k, "truth": THETA, "estimate": estimate}
        for k, estimate in zip(KS, theta_path(_draw(rng)), strict=True)
    ]


def report(tables: Tables) -> str:
    estimates = tables["estimates"]
    measured = {name: _cells(rows) for name, rows in estimates.groupby("estimator")}
    header = ["ours", "at k", "samples", f"in runs of {PAPERS_SAMPLES}", "failed fits"]
    absent = ["not rerun", *[""] * (len(header) - 1)]
    rows = [
        [name, f"{rmse:.3f}", *measured.get(name, absent)]
        for name, rmse in printed.LOWEST_RMSE.items()
    ]
    parts = [text.provenance(estimates), text.table(["lowest RMSE", "printed", *header], rows)]
    if _CENSORED not in measured:
        parts.append("R's evd was not found, so censored likelihood has its printed figure only.")
    return text.paragraphs(*parts)


def _cells(estimates: pd.DataFrame) -> list[object]:
    curve = accuracy(estimates, ["k"])
    best = curve.loc[curve["rmse"].idxmin()]
    runs = estimates.assign(run=estimates["sample"] // PAPERS_SAMPLES)
    lowest = lowest_rmse(accuracy(runs, ["run", "k"]), "run")["rmse"]
    return [
        text.with_error(best["rmse"], best["rmse_error"]),
        int(best["k"]),
        estimates["sample"].nunique(),
        f"{lowest.min():.4f} to {lowest.max():.4f}",
        curve["failed"].sum(),
    ]


def draw(tables: Tables) -> Figure:
    figure = drawing.canvas(3.4)
    axes = figure.subplots(1, 2)
    curves = accuracy(tables["estimates"], ["estimator", "k"])
    drawing.bias_and_rmse(axes, curves, "estimator", "θ̂, d = 2")
    for style, name in zip(drawing.STYLES, (_OURS, _CENSORED), strict=False):
        axes[1].axhline(
            printed.LOWEST_RMSE[name],
            color=style["color"],
            linestyle=style["linestyle"],
            linewidth=0.7,
            label=f"lowest as printed: {name}",
        )
    drawing.legend(
        axes[1], handles=[line for line in axes[1].lines if "printed" in line.get_label()]
    )
    for ax in axes:
        ax.set_xlabel("k, or a column's expected exceedances")
    return figure
