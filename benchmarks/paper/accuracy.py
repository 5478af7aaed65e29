"""Bias and RMSE of simulated estimates, with their Monte Carlo standard errors."""

import pandas as pd


def accuracy(estimates: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """A row for each group of `by`. `failed` counts the NaN estimates, which the rest leave out."""
    error = estimates["estimate"] - estimates["truth"]
    groups = estimates.assign(error=error, square=error**2).groupby(by, sort=False)
    rmse = groups["square"].mean() ** 0.5
    columns = {
        "bias": groups["error"].mean(),
        "bias_error": groups["error"].sem(),
        "sd": groups["error"].std(),
        "rmse": rmse,
        "rmse_error": groups["square"].sem() / (2 * rmse),  # The delta method.
        "failed": groups.size() - groups["error"].count(),
    }
    return pd.DataFrame(columns).reset_index()


def lowest_rmse(curves: pd.DataFrame, by: str) -> pd.DataFrame:
    return curves.loc[curves.groupby(by, sort=False)["rmse"].idxmin()]
