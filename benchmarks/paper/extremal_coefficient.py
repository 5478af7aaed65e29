"""The paper's Figure 3: θ at d = 5, and ℓ(1, …, 1) from the fitted model against ℓ̂."""

import numpy as np
from designs import THETA, max_stable
from matplotlib.figure import Figure

import taildep as td
from paper import drawing, text
from paper.accuracy import accuracy
from paper.logistic import KS, N
from paper.running import Measured, Row, Run, Tables

DIM = 5
SAMPLES = 500
_THETA, _MODEL, _EMPIRICAL = "θ̂", "from the model", "empirical"


def measure(run: Run) -> Measured:
    yield "estimates", run.repeat(_trial, SAMPLES)


def _trial(rng: np.random.Generator) -> list[Row]:
    data = max_stable(rng, N, DIM)
    return [
        {"estimator": estimator, "k": fit.k, "truth": truth, "estimate": estimate}
        for fit in td.fit_path(data, "logistic", KS, moments=["1"], cov=None)
        for estimator, truth, estimate in (
            (_THETA, THETA, fit.params[0]),
            (_MODEL, DIM**THETA, fit.model.extremal_coefficient()),
            (_EMPIRICAL, DIM**THETA, td.EmpiricalTail(data, fit.k).extremal_coefficient()),
        )
    ]


def report(tables: Tables) -> str:
    curves = accuracy(tables["estimates"], ["k", "estimator"])
    rows = [
        [k, *map(text.with_error, at_k["rmse"], at_k["rmse_error"])]
        for k, at_k in curves.groupby("k")
    ]
    header = ["k", *(f"RMSE, {name}" for name in curves["estimator"].unique())]
    return text.paragraphs(text.provenance(tables["estimates"]), text.table(header, rows))


def draw(tables: Tables) -> Figure:
    figure = drawing.canvas(5.4)
    top, bottom = figure.subplots(2, 2)
    curves = accuracy(tables["estimates"], ["estimator", "k"])
    of_theta = curves["estimator"] == _THETA
    drawing.bias_and_rmse(top, curves[of_theta], "estimator", f"θ = {THETA}, d = {DIM}")
    drawing.bias_and_rmse(bottom, curves[~of_theta], "estimator", f"ℓ(1, …, 1) = {DIM**THETA:.3f}")
    return figure
