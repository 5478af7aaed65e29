"""Tables of numbers between 0 and 1, as shades."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties

from taildep._arrays import Floats
from taildep._model.model import Model
from taildep._plots import canvas
from taildep._plots.subject import Source, subject_of
from taildep._plots.text import distinct, literal
from taildep._results.fit import Fit

# Sizes in points.
_LEAST_FONT = 5.5
_DIGIT_WIDTH = 0.64
# What labels and the colour bar leave of the Axes, before the layout has run.
_ROOM = 0.85


def chi_map(source: Source, data: Any = None, *, ax: Axes | None = None) -> Axes:
    """A heat map of χ. For a fit it is empirical below the diagonal, and fitted above.

    A `Model` or an `EmpiricalTail` alone fills both halves. `data` is as in `chi`.
    """
    subject = subject_of(source, data)
    halves = []
    if subject.extremes is not None:
        halves.append((subject.empirical_chi(), subject.empirical_label))
    if subject.model is not None:
        halves.append((subject.model.chi(), subject.model_label))
    (below, below_label), (above, above_label) = halves[0], halves[-1]
    values = np.tril(below) + np.triu(above, 1)
    np.fill_diagonal(values, np.nan)
    dim = len(values)

    ax = canvas.axes(ax, chi_map_size(dim))
    names = distinct(subject.columns, 18)
    _heat_map(ax, values, names, names, "χ", "equal")
    ax.plot([-0.5, dim - 0.5], [-0.5, dim - 0.5], color=canvas.GUIDE, linewidth=0.8)
    both = f"below the diagonal: {below_label}\nabove: {above_label}"
    canvas.label_axes(ax, both if len(halves) == 2 else below_label, "")
    canvas.note_warnings(ax, subject.warnings)
    return ax


def loadings(source: Fit | Model, *, ax: Axes | None = None) -> Axes:
    """A heat map of each factor's share in each column's extremes. A row sums to 1.

    It serves any family that has `spectral_atoms`.
    """
    if not isinstance(source, Fit | Model):
        raise TypeError(f"loadings takes a Fit or a Model, not {type(source).__name__}")
    model = source.model if isinstance(source, Fit) else source
    atoms = model._family.atoms(model.params)
    if atoms is None:
        raise ValueError(f"family {model._family.name!r} has no spectral atoms, so no loadings")

    ax = canvas.axes(ax, loadings_size(model.dim))
    factors = [str(i + 1) for i in range(len(atoms))]
    _heat_map(ax, atoms.T, distinct(model.columns, 18), factors, "loading", "auto")
    canvas.label_axes(ax, "factor", "")
    canvas.note_warnings(ax, source.warnings if isinstance(source, Fit) else ())
    return ax


def chi_map_size(dim: int) -> tuple[float, float]:
    """In inches, with room for a name on each row."""
    side = min(max(4.8, 2 + 0.12 * dim), 9)
    return side + 0.4, side


def loadings_size(dim: int) -> tuple[float, float]:
    return 5.2, min(max(3.8, 1 + 0.14 * dim), 9)


def _heat_map(
    ax: Axes, values: Floats, rows: list[str], columns: list[str], meaning: str, aspect: Any
) -> None:
    # One hue that darkens steadily reads the same in grey.
    image = ax.imshow(
        values, cmap="Blues", vmin=0, vmax=1, aspect=aspect, origin="upper", interpolation="nearest"
    )
    # An inset follows the map's own height, and takes no room from other Axes.
    bar = ax.figure.colorbar(image, cax=ax.inset_axes((1.03, 0, 0.04, 1)))
    bar.set_label(meaning, **literal(meaning))
    ax.grid(visible=False)
    ax.tick_params(length=0)

    box = ax.get_position().transformed(ax.figure.transSubfigure)
    width, height = _ROOM * np.array(box.size) * 72 / ax.figure.dpi / values.shape[::-1]
    usual = FontProperties(size="small").get_size_in_points()
    upright = _DIGIT_WIDTH * usual * max(map(len, columns)) < 0.9 * width
    _name_cells(ax.set_yticks, rows, height, usual, 0)
    _name_cells(ax.set_xticks, columns, width, usual, 0 if upright else 90)

    size = min(usual, 0.8 * height, 0.8 * width / (4 * _DIGIT_WIDTH))
    if size >= _LEAST_FONT:
        for (row, column), value in np.ndenumerate(values):
            if np.isfinite(value):
                ink = "white" if value > 0.66 else "black"
                ax.text(column, row, f"{value:.2f}", ha="center", va="center", size=size, c=ink)


def _name_cells(set_ticks: Any, names: Sequence[str], room: float, usual: float, turn: int) -> None:
    """Smaller as the cells shrink, and then only every few."""
    step = math.ceil(_LEAST_FONT / room)
    size, shown = min(usual, step * room), names[::step]
    set_ticks(range(0, len(names), step), shown, fontsize=size, rotation=turn, **literal(*shown))
