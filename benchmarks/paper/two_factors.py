"""The paper's Figure 5: two factors in four dimensions."""

import numpy as np
import pandas as pd
from designs import TWO_FACTORS
from matplotlib.figure import Figure

import taildep as td
from paper import drawing, text
from paper.accuracy import accuracy
from paper.running import Measured, Row, Run, Tables, warning_codes

N = 5000
SAMPLES = 500
# The paper's text does not give its values of k.
KS = (100, 200, 400, 700, 1000)
PAPERS_G = ["x1", "x2", "x3", "x4", "1"]
FITS = {
    "the paper's g, from the truth": {
        "moments": PAPERS_G,
        "start": TWO_FACTORS.params,
        "cov": None,
    },
    # With Σ, since the warning of rival minima uses it.
    "the paper's g, full search": {"moments": PAPERS_G},
    "default moments, full search": {"cov": None},
}
# An error this large in some loading is no noise: it is another minimum, or swapped factors.
FAR = 0.4


def measure(run: Run) -> Measured:
    yield "estimates", run.repeat(_trial, SAMPLES)


def _trial(rng: np.random.Generator) -> list[Row]:
    data = TWO_FACTORS.sample(N, rng)
    return [
        {
            "fit": label,
            "k": fit.k,
            "criterion": fit.criterion,
            "warnings": warning_codes(fit),
            "parameter": f"{name} = {truth}",
            "truth": truth,
            "estimate": estimate,
        }
        for label, options in FITS.items()
        for fit in td.fit_path(data, TWO_FACTORS.family, KS, **options)
        for name, truth, estimate in zip(
            fit.param_names, TWO_FACTORS.params, fit.params, strict=True
        )
    ]


def report(tables: Tables) -> str:
    estimates = tables["estimates"]
    errors = estimates.assign(square=(estimates["estimate"] - estimates["truth"]) ** 2)
    rows = [
        [label, k, *_cells(fits)] for (label, k), fits in errors.groupby(["fit", "k"], sort=False)
    ]
    header = ["fit", "k", "RMSE of the loadings", f"% off by over {FAR}", "of those, no warning"]
    return text.paragraphs(text.provenance(estimates), text.table(header, rows))


def _cells(fits: pd.DataFrame) -> list[str]:
    by_sample = fits.groupby("sample")
    squares = by_sample["square"].mean()
    rmse = squares.mean() ** 0.5
    far = by_sample["square"].max() > FAR**2
    silent = far & (by_sample["warnings"].count() == 0)
    return [
        text.with_error(rmse, squares.sem() / (2 * rmse)),
        text.percent(far),
        f"{silent.sum()} of {far.sum()}",
    ]


def draw(tables: Tables) -> Figure:
    figure = drawing.canvas(5.4)
    curves = accuracy(tables["estimates"], ["fit", "parameter", "k"])
    columns = figure.subplots(2, len(FITS)).T
    for axes, (label, of_fit) in zip(columns, curves.groupby("fit", sort=False), strict=True):
        drawing.bias_and_rmse(axes, of_fit, "parameter", "")
        axes[0].set_title(label, fontsize=11)
        axes[0].get_legend().remove()
        axes[1].set_ylim(bottom=0)
    handles, labels = columns[0, 0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=4, frameon=False)
    return figure
