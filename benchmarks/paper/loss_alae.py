"""The paper's Figure 4 and Table 1: symmetry of the Loss-ALAE claims, and the symmetric fit.

The data are from Frees and Valdez (1998).
"""

import pandas as pd
from matplotlib.figure import Figure

import taildep as td
from paper import drawing, printed, text
from paper.running import Measured, Row, Run, Tables, warning_codes

K = 150
PAPERS_G = ["x1", "2*(x1+x2)"]
# The paper does not say which g its test uses. The first is the simplest that identifies the model.
TEST_MOMENTS = {"g = (1, x, y)": ["1", "x1", "x2"], "default moments": None}
SYMMETRIC_FITS = {
    "the paper's g": {"moments": PAPERS_G},
    "the paper's g, ψ held as printed": {
        "moments": PAPERS_G,
        "fixed": {"psi": printed.SYMMETRIC_ESTIMATE[1]},
    },
    "the paper's g, ψ held at 0.6": {"moments": PAPERS_G, "fixed": {"psi": 0.6}},
    "default moments": {},
}


def measure(run: Run) -> Measured:
    claims = run.real_data("loss_alae.csv", ["Loss", "ALAE"])
    yield "claims", claims
    tests = [
        _symmetry_test(claims, label, k)
        for label in TEST_MOMENTS
        for k in printed.SYMMETRY_STATISTIC
    ]
    yield "symmetry", pd.DataFrame(tests)
    yield "fits", pd.DataFrame(_symmetric_fit(claims, label) for label in SYMMETRIC_FITS)


def _symmetry_test(claims: pd.DataFrame, label: str, k: int) -> Row:
    fit = td.fit(claims, "asymmetric-logistic", k, moments=TEST_MOMENTS[label])
    test = fit.wald_test("psi1 = psi2")
    return {
        "moments": label,
        "k": k,
        "statistic": test.statistic,
        "pvalue": test.pvalue,
        "warnings": warning_codes(fit),
    }


def _symmetric_fit(claims: pd.DataFrame, label: str) -> Row:
    try:
        fit = td.fit(claims, "symmetric-logistic", K, **SYMMETRIC_FITS[label])
    except td.IdentificationError as error:
        return {"fit": label, "refusal": str(error)}
    names = ("theta", "psi", "theta_stderr", "psi_stderr")
    values = dict(zip(names, (*fit.params, *fit.stderr), strict=True))
    return {"fit": label, "refusal": None, **values, "criterion": fit.criterion}


def report(tables: Tables) -> str:
    tests = [["printed", *printed.SYMMETRY_STATISTIC.values()]]
    for label, found in tables["symmetry"].groupby("moments", sort=False):
        marks = found["warnings"].fillna("").map(lambda codes: codes and f" ({codes})")
        tests.append([label, *(found["statistic"].map("{:.3f}".format) + marks)])
    as_printed = map("{} ({})".format, printed.SYMMETRIC_ESTIMATE, printed.SYMMETRIC_STDERR)
    fits = [["printed", *as_printed, ""]]
    refusals = []
    for row in tables["fits"].itertuples():
        if pd.notna(row.refusal):
            refusals.append(f"With {row.fit}, taildep refuses: {row.refusal}")
        else:
            theta = f"{row.theta:.4f} ({row.theta_stderr:.3f})"
            fits.append(
                [row.fit, theta, f"{row.psi:.4f} ({row.psi_stderr:.3f})", f"{row.criterion:.4g}"]
            )
    return text.paragraphs(
        text.table(["symmetry statistic at k =", *printed.SYMMETRY_STATISTIC], tests),
        text.table([f"symmetric model, k = {K}", "θ (s.e.)", "ψ (s.e.)", "criterion"], fits),
        *refusals,
    )


def draw(tables: Tables) -> Figure:
    figure = drawing.canvas(4.2)
    values, ranks = figure.subplots(1, 2)
    for ax, points in ((values, tables["claims"]), (ranks, tables["claims"].rank())):
        ax.plot(points["Loss"], points["ALAE"], "k.", markersize=2)
    values.set(xscale="log", yscale="log", xlabel="Loss", ylabel="ALAE", title="claims")
    ranks.set(xlabel="rank of Loss", ylabel="rank of ALAE", title="ranks")
    return figure
