"""The command that reruns the paper's studies, on very few samples."""

import runpy
import sys
from pathlib import Path

import mpmath
import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import taildep as td
from support import REFERENCE, brute_stdf, brute_u, logistic_sample, quiet_fit

# Not for longer: workers inherit the path, and benchmarks/batch.py would hide tests/batch there.
with pytest.MonkeyPatch.context() as patch:
    patch.syspath_prepend(Path(__file__).parents[1] / "benchmarks")
    from paper import (
        choices_of_g,
        command,
        coverage,
        coverage_designs,
        likelihood,
        logistic,
        printed,
        running,
        two_factors,
    )
    from paper.accuracy import accuracy


@pytest.fixture
def study(tmp_path, monkeypatch):
    """Runs a study on two samples, and returns a reader of its tables."""
    # Each figure is built, but rendering takes longer than the study, so one test alone does it.
    figures = []
    monkeypatch.setattr(command, "save", lambda figure, path: figures.append(figure))

    def run(name, *flags):
        command.main([name, "--out", str(tmp_path), "--samples", "2", *flags])
        assert all(ax.has_data() for ax in figures.pop().axes)
        return lambda table: pd.read_csv(tmp_path / name / f"{table}.csv")

    return run


def second_sample(dim):
    return logistic_sample(dim=dim, seed=np.random.default_rng([0, 1]))


@pytest.mark.parametrize("x", [(0.3, 0.9), (1, 1), (0.2, 0), (0.1, 0.9, 0.5, 1e-3, 0.5)])
def test_the_optimal_g_is_the_derivative_of_the_stdf(x):
    slope = mpmath.diff(lambda t: sum(mpmath.mpf(each) ** (1 / t) for each in x) ** t, 0.5)
    assert choices_of_g.optimal_g(np.array([x])) == pytest.approx(float(slope), abs=1e-12)


def test_the_logistic_study_solves_the_equation_of_each_g(study, monkeypatch):
    monkeypatch.setattr(logistic, "DIMS", (2,))
    table = study("logistic")
    found = table("estimates").query("sample == 1 and k == 80").set_index("g")
    data = second_sample(2)

    # With g = x₁, a row adds 1/2 less the integral of g over the box below it.
    u = np.minimum(brute_u(data, 80), 1)
    moment = (1 / 2 - u[:, 0] ** 2 / 2 * u[:, 1]).sum() / 80
    x, y = np.meshgrid(*[(np.arange(300) + 0.5) / 300] * 2)
    theta = optimize.brentq(
        lambda t: (x * (x ** (1 / t) + y ** (1 / t)) ** t).mean() - moment, 0.1, 1
    )
    assert found.loc["x₁", "estimate"] == pytest.approx(theta, abs=1e-4)

    # To a fiftieth of a standard error.
    g = td.moments.functions([choices_of_g.optimal_g])
    fit = quiet_fit(data, "logistic", 80, moments=g, cov=None)
    assert found.loc[choices_of_g.OPTIMAL, "estimate"] == pytest.approx(fit.params[0], abs=1e-3)

    assert table("limits").set_index("g")["limit_sd"].idxmin() == choices_of_g.BEST_QUADRATIC


def test_the_folder_runs_as_a_command_and_skips_real_data_that_are_absent(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.delenv("TAILDEP_DATA", raising=False)
    studies = ["loss-alae", "industries", "extremal-coefficient"]
    monkeypatch.setattr(sys, "argv", ["paper", *studies, "--out", str(tmp_path), "--samples", "2"])
    monkeypatch.setattr(sys, "path", list(sys.path))
    runpy.run_path(Path(command.__file__).with_name("__main__.py"), run_name="__main__")
    output = capsys.readouterr().out
    assert output.count("Skipped") == output.count("TAILDEP_DATA") == 2
    folder = tmp_path / "extremal-coefficient"
    assert (folder / "figure.png").read_bytes().startswith(b"\x89PNG")
    estimates = pd.read_csv(folder / "estimates.csv")
    theta, model, empirical = estimates.query("sample == 1 and k == 120")["estimate"]
    assert model == pytest.approx(5**theta)
    assert empirical == pytest.approx(brute_stdf(second_sample(5), 120, [np.ones(5)])[0])


def test_without_evd_the_printed_figure_is_marked_and_a_redraw_measures_nothing(
    study, monkeypatch, tmp_path
):
    monkeypatch.setattr(likelihood, "has_evd", lambda: False)
    study("likelihood")
    report = tmp_path / "likelihood" / "report.md"
    first = report.read_text("utf-8")
    assert "| censored likelihood | 0.030 | not rerun |" in first
    report.unlink()
    monkeypatch.delattr(likelihood, "measure")
    study("likelihood", "--redraw")
    assert report.read_text("utf-8") == first


def test_censored_likelihood_keeps_each_estimate_with_its_sample():
    if not likelihood.has_evd():
        pytest.skip("R's evd is not installed")
    found = likelihood.censored_estimates([logistic_sample(0.3), logistic_sample(0.7)])
    lowest_threshold = found[found["threshold"] == 5].set_index("sample")["estimate"]
    assert lowest_threshold.to_dict() == pytest.approx({0: 0.3, 1: 0.7}, abs=0.1)


def test_the_full_search_for_two_factors_is_never_worse_than_one_from_the_truth(study, monkeypatch):
    monkeypatch.setattr(two_factors, "KS", (400,))
    estimates = study("two-factors")("estimates")
    criteria = estimates.pivot_table("criterion", ["sample", "k"], "fit")
    local = criteria["the paper's g, from the truth"]
    assert (criteria["the paper's g, full search"] <= local * (1 + 1e-3)).all()
    default = estimates[estimates["fit"] == "default moments, full search"]
    # Four standard errors.
    np.testing.assert_allclose(default["estimate"], default["truth"], atol=0.1)


def test_the_papers_five_moments_hardly_tell_two_factors_from_a_far_rival():
    truth = two_factors.TWO_FACTORS
    rival = td.Model(truth.family, [0.987, 0.545, 0.747, 0.288], 4)
    g = two_factors.PAPERS_G
    np.testing.assert_allclose(rival.moments(g), truth.moments(g), atol=3e-4, rtol=0)
    assert (truth.chi()[0, 2], rival.chi()[0, 2]) == pytest.approx((0.5, 0.76))


def reference_fits(data, key):
    return {fit["k"]: fit for fit in REFERENCE["fits"] if fit["data"] == data and key in fit}


def test_loss_alae(study, data_dir, monkeypatch):
    monkeypatch.setattr(printed, "SYMMETRY_STATISTIC", {50: 0.041, 250: 0.681})
    table = study("loss-alae")
    tests = table("symmetry").set_index(["moments", "k"])
    expected = reference_fits("loss_alae.csv", "symmetry_statistic")
    for k in (50, 250):
        statistic = tests.loc[("g = (1, x, y)", k), "statistic"]
        assert statistic == pytest.approx(expected[k]["symmetry_statistic"], abs=1e-3)
    assert (tests["statistic"] < stats.chi2.ppf(0.95, 1)).all()
    refused, as_printed, elsewhere, _ = table("fits").itertuples()
    assert "rank 1" in refused.refusal
    assert as_printed.theta == pytest.approx(0.6486, abs=1e-4)
    assert elsewhere.criterion == pytest.approx(as_printed.criterion, rel=1e-6)


def test_the_industries(study, data_dir, monkeypatch):
    monkeypatch.setattr(printed, "LOADINGS", {120: printed.LOADINGS[120]})
    criteria = study("industries")("fits").set_index("fit")["criterion"]
    expected = reference_fits("industry3_returns.csv", "printed_loadings")[120]
    assert criteria["printed"] == pytest.approx(expected["criterion_at_printed"], rel=1e-3)
    assert criteria["the paper's g"] == pytest.approx(expected["lowest_criterion_found"], rel=1e-3)


def test_every_shipped_family_has_designs_whose_truth_is_in_the_form_that_fits_report():
    shipped = {"galambos", "husler-reiss", "brown-resnick", "extremal-t"}
    shipped |= {"logistic", "symmetric-logistic", "asymmetric-logistic"}
    assert set(coverage_designs.FAMILIES) == shipped | {"factor", "max-linear-graph"}
    for design in coverage_designs.DESIGNS:
        if design.family in td.families():
            model = design.model()
            reported = model.family.canonical(model.dim, model.params)
            assert reported is None or reported == pytest.approx(model.params)


def test_the_coverage_study_records_what_a_user_would_see(study):
    rows = study("coverage", "--family", "logistic")("logistic")
    (row,) = rows.query("design == 'θ = 0.5, d = 5' and sample == 1 and default_k").itertuples()
    fit = quiet_fit(logistic_sample(dim=5, n=5000, seed=np.random.default_rng([0, 1])), "logistic")
    assert (row.k, row.estimate, row.stderr) == pytest.approx((fit.k, *fit.params, *fit.stderr))
    within = (rows["estimate"] - rows["truth"]).abs() <= stats.norm.ppf(0.975) * rows["stderr"]
    assert list(rows["covered"]) == list(within) == list(rows["region"] == "covers")


def test_a_failed_fit_and_a_nan_standard_error_count_as_misses():
    data = logistic_sample(n=5000)
    truth = td.Model("logistic", quiet_fit(data, "logistic", 150).params, 2)
    cases = [
        (data, truth),
        (data, td.Model("logistic", [0.9], 2)),
        (data[:, [0, 0]], td.Model("logistic", [0.0], 2)),
        (np.ones_like(data), truth),
    ]
    with running.quietly():
        rows = [coverage.outcomes(*case, 150)[0] | {"sample": i} for i, case in enumerate(cases)]
    assert coverage.by_sample(pd.DataFrame(rows)).drop(columns="k").to_dict("list") == {
        "intervals": [1, 0, 0, 0],
        "region": [True, False, False, False],
        "no_region": [False, False, True, True],
        "failed": [False, False, False, True],
        "silent_miss": [False, True, False, False],
    }


def test_monte_carlo_errors_are_those_of_normal_theory():
    count, sd = 40_000, 0.2
    estimates = np.append(np.random.default_rng(0).normal(1, sd, count), np.nan)
    table = pd.DataFrame({"k": 1, "truth": 1.0, "estimate": estimates})
    (found,) = accuracy(table, ["k"]).itertuples()
    expected = (sd, sd / count**0.5, sd / (2 * count) ** 0.5)
    assert (found.rmse, found.bias_error, found.rmse_error) == pytest.approx(expected, rel=0.03)
    assert found.failed == 1
