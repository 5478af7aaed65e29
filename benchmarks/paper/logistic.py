"""The paper's Figure 1: the logistic model at d = 2 and 5, over k, for each g."""

from functools import partial

import numpy as np
import pandas as pd
from designs import THETA, Table, max_stable
from matplotlib.figure import Figure

import taildep as td
from paper import drawing, text
from paper.accuracy import accuracy, lowest_rmse
from paper.choices_of_g import OPTIMAL, limit_sd, optimal_estimate, polynomials
from paper.running import Measured, Row, Run, Tables

N = 1500
KS = range(40, 321, 40)
SAMPLES = 200
DIMS = (2, 5)


def theta_path(data: Table, g: str = "1") -> Table:
    """θ̂ at each of KS."""
    return td.fit_path(data, "logistic", KS, moments=[g], cov=None).params[:, 0]


def measure(run: Run) -> Measured:
    yield "estimates", pd.concat(run.repeat(partial(_trial, dim), SAMPLES) for dim in DIMS)
    choices = [(dim, g) for dim in DIMS for g in (*polynomials(dim), OPTIMAL)]
    yield "limits", pd.DataFrame({"d": d, "g": g, "limit_sd": limit_sd(g, d)} for d, g in choices)


def _trial(dim: int, rng: np.random.Generator) -> list[Row]:
    data = max_stable(rng, N, dim)
    paths = {label: theta_path(data, g) for label, g in polynomials(dim).items()}
    paths[OPTIMAL] = np.array([optimal_estimate(data, k) for k in KS])
    return [
        {"d": dim, "g": label, "k": k, "truth": THETA, "estimate": estimate}
        for label, path in paths.items()
        for k, estimate in zip(KS, path, strict=True)
    ]


def report(tables: Tables) -> str:
    curves = accuracy(tables["estimates"], ["d", "g", "k"]).merge(tables["limits"])
    rows = [
        [
            dim,
            best.g,
            text.with_error(best.rmse, best.rmse_error),
            best.k,
            *map("{:.4f}".format, (best.bias, best.sd)),
            f"{best.limit_sd:.3f}",
        ]
        for dim, of_dim in curves.groupby("d")
        for best in lowest_rmse(of_dim, "g").itertuples()
    ]
    header = ["d", "g", "lowest RMSE", "at k", "bias", "s.d.", "√M"]
    return text.paragraphs(text.provenance(tables["estimates"]), text.table(header, rows))


def draw(tables: Tables) -> Figure:
    figure = drawing.canvas(6.4)
    curves = accuracy(tables["estimates"], ["d", "g", "k"])
    # The choices that both dimensions share come first, so that each keeps its style.
    shared_first = curves.groupby("g")["d"].transform("nunique")
    curves = curves.loc[shared_first.sort_values(ascending=False, kind="stable").index]
    rows = figure.subplots(curves["d"].nunique(), 2, squeeze=False)
    for axes, (dim, of_dim) in zip(rows, curves.groupby("d"), strict=True):
        drawing.bias_and_rmse(axes, of_dim, "g", f"θ̂ by the choice of g, d = {dim}")
    return figure
