"""Draws the README's picture from simulated data: python examples/overview_picture.py [PNG]"""

import io
import sys
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure
from PIL import Image

import taildep as td

DEFAULT = Path(__file__).parents[1] / "docs" / "images" / "overview.png"


def main(out: Path) -> None:
    family = td.family("factor", factors=3)
    truth = td.Model(family, [0.5, 0.6, 0.3, 0.1, 0.25, 0.62], dim=3)
    data = pd.DataFrame(truth.sample(6000, seed=0, method="sum", noise=3), columns=["A", "B", "C"])
    fit = td.fit(data, family, k=150)
    path = td.fit_path(data, family, ks=range(60, 601, 45))

    figure = Figure(figsize=(12, 3.9), layout="constrained")
    left, middle, right = figure.subplots(1, 3)
    td.plot.simplex(fit, data, ax=left).set_title("Extreme rows and fitted factors")
    td.plot.level_sets(fit, columns=["A", "C"], ax=middle).set_title("Level sets of ℓ")
    td.plot.path(path, chosen=fit, ax=right).set_title("Estimate against k")
    drawn = io.BytesIO()
    figure.savefig(drawn, dpi=130)
    # A palette makes the file much smaller.
    Image.open(drawn).convert("RGB").quantize(256).save(out, optimize=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else DEFAULT)
