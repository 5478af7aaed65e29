"""The paper's Figure 6 and Table 2: three factors for the losses of three industries.

The data are equal-weighted monthly returns, 1926-07 to 2009-12, from Kenneth R. French's library.
"""

import numpy as np
import pandas as pd
from designs import Table
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.cluster.vq import kmeans

import taildep as td
from paper import drawing, printed, text
from paper.running import Measured, Row, Run, Tables, warning_codes

INDUSTRIES = ["Telcm", "Fin", "Oil"]
FAMILY = td.family("factor", factors=3)
PAPERS_G = ["x1", "x2", "x3", "x1^2", "x2^2", "x3^2", "1"]
FITS = {"the paper's g": PAPERS_G, "default moments": None}
_LOADINGS = [f"{name}_{factor}" for factor in (1, 2, 3) for name in INDUSTRIES]
_DRAWN_K = 120


def measure(run: Run) -> Measured:
    returns = run.real_data("industry3_returns.csv", INDUSTRIES)
    yield "returns", returns
    yield "fits", pd.DataFrame(row for k in printed.LOADINGS for row in _fits(returns, k))


def _fits(returns: pd.DataFrame, k: int) -> list[Row]:
    empirical = td.EmpiricalTail(returns, k, tail="lower").moments(PAPERS_G)

    def describe(label: str, params: Table) -> Row:
        residuals = td.Model(FAMILY, params, 3).moments(PAPERS_G) - empirical
        loadings = dict(zip(_LOADINGS, FAMILY.spectral_atoms(3, params).ravel(), strict=True))
        return {"fit": label, "k": k, "criterion": residuals @ residuals, **loadings}

    rows = [describe("printed", np.transpose(printed.LOADINGS[k])[:2].ravel())]
    for label, moments in FITS.items():
        fit = td.fit(returns, FAMILY, k, tail="lower", moments=moments)
        verdict = {"stderr": np.fmax.reduce(fit.stderr), "warnings": warning_codes(fit)}
        rows.append(describe(label, fit.params) | verdict)
    return rows


def report(tables: Tables) -> str:
    rows = [
        [
            label,
            fit["k"],
            *(" ".join(map("{:.2f}".format, factor)) for factor in _loadings(fit)),
            f"{fit['criterion']:.1e}",
            "" if pd.isna(fit["stderr"]) else f"{fit['stderr']:.2f}",
            "" if pd.isna(fit["warnings"]) else fit["warnings"],
        ]
        for label, fits in tables["fits"].groupby("fit", sort=False)
        for _, fit in fits.iterrows()
    ]
    factors = [f"factor {number}" for number in (1, 2, 3)]
    header = ["fit", "k", *factors, "the paper's criterion", "largest s.e.", "warnings"]
    return text.paragraphs(f"Loadings on {', '.join(INDUSTRIES)}.", text.table(header, rows))


def _loadings(fit: pd.Series) -> Table:
    """A row for each factor."""
    return fit[_LOADINGS].to_numpy(float).reshape(3, 3)


def draw(tables: Tables) -> Figure:
    figure = drawing.canvas(4.4)
    losses = -tables["returns"]
    scatter = figure.add_subplot(1, 2, 1, projection="3d")
    scatter.plot(*losses.to_numpy().T, "k.", markersize=2)
    scatter.set(**dict(zip(("xlabel", "ylabel", "zlabel"), INDUSTRIES, strict=True)))
    scatter.set_title("monthly losses, %")
    scatter.locator_params(nbins=4)
    scatter.set_box_aspect(None, zoom=0.85)
    _draw_simplex(figure.add_subplot(1, 2, 2), losses, tables["fits"])
    return figure


def _draw_simplex(ax: Axes, losses: pd.DataFrame, fits: pd.DataFrame) -> None:
    """The paper's pseudo-data and their centres, with the directions of the fitted factors."""
    corners = np.array([[0, 0], [1, 0], [0.5, 0.75**0.5]])

    def place(points: Table) -> Table:
        return points / points.sum(axis=1, keepdims=True) @ corners

    n = len(losses)
    pareto = (n / (n + 1 - losses.rank())).to_numpy()
    extreme = place(pareto[pareto.sum(axis=1) > n / 75])
    ax.fill(*corners.T, fill=False, edgecolor=drawing.GREY)
    ax.plot(*extreme.T, ".", color=drawing.GREY, markersize=2)
    marked = {"3-means centres": kmeans(extreme, 3, seed=0)[0]}
    for _, fit in fits[fits["k"] == _DRAWN_K].iterrows():
        marked[fit["fit"]] = place(_loadings(fit))
    for style, (label, points) in zip(drawing.STYLES, marked.items(), strict=False):
        ax.plot(*points.T, **(style | {"linestyle": ""}), label=label, fillstyle="none", mew=1.5)
    for name, (x, y) in zip(INDUSTRIES, corners, strict=True):
        ax.text(x, y + (0.02 if y else -0.06), name, ha="center")
    ax.set(aspect="equal", ylim=(-0.1, 1.1), title=f"extreme rows, and factors at k = {_DRAWN_K}")
    ax.set_axis_off()
    drawing.legend(ax, loc="upper left", borderaxespad=0)
