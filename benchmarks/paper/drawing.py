"""The figures' shared style. Curves differ in marker and dashes as well as in colour."""

import io
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

# Colours from the palette of Okabe and Ito, which the colour-blind can tell apart.
STYLES: tuple[dict[str, Any], ...] = (
    {"color": "#000000", "marker": "o", "linestyle": "-"},
    {"color": "#0072B2", "marker": "s", "linestyle": "--"},
    {"color": "#D55E00", "marker": "^", "linestyle": "-."},
    {"color": "#009E73", "marker": "D", "linestyle": ":"},
    {"color": "#CC79A7", "marker": "v", "linestyle": (0, (6, 2, 1, 2, 1, 2))},
)
GREY = "0.45"


def canvas(height: float) -> Figure:
    return Figure(figsize=(9, height), dpi=100, layout="constrained")


def bias_and_rmse(axes: Any, curves: pd.DataFrame, by: str, title: str) -> None:
    """On two axes, a curve for each value of `by`, with bars of one Monte Carlo standard error."""
    for ax, column, name in zip(axes, ("bias", "rmse"), ("bias", "RMSE"), strict=True):
        for style, (label, curve) in zip(STYLES, curves.groupby(by, sort=False), strict=False):
            bars = curve[f"{column}_error"]
            ax.errorbar(curve["k"], curve[column], bars, label=label, ms=4, elinewidth=0.6, **style)
        ax.set(xlabel="k", ylabel=name, title=title)
    axes[0].axhline(0, color=GREY, linewidth=0.6)
    legend(axes[0], loc="lower left")


def legend(ax: Axes, **options: Any) -> None:
    ax.legend(frameon=False, fontsize=9, handlelength=3.2, **options)


def save(figure: Figure, path: Path) -> None:
    """With a palette, which keeps the file small."""
    for ax in figure.axes:
        ax.spines[["top", "right"]].set_visible(False)
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png")
    with Image.open(buffer) as image:
        image.convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE).save(path, optimize=True)
