"""Families ranked on the same moments."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from taildep._results.fit import Fit
from taildep._results.path import warning_codes
from taildep._results.summary import Summary, Table, describe_k, describe_moments, number, render
from taildep._results.wald import TestResult


@dataclass(frozen=True)
class Candidate:
    fit: Fit
    score: float
    test: TestResult


class Comparison(Mapping[str, Fit]):
    """A fit for each label, the best first."""

    def __init__(self, _candidates: Mapping[str, Candidate], _failures: Mapping[str, str]) -> None:
        self._candidates = dict(sorted(_candidates.items(), key=lambda item: item[1].score))
        self._failures = dict(_failures)

    def __getitem__(self, label: str) -> Fit:
        return self._candidates[label].fit

    def __iter__(self) -> Iterator[str]:
        return iter(self._candidates)

    def __len__(self) -> int:
        return len(self._candidates)

    @property
    def best(self) -> str:
        """The label with the lowest score."""
        return next(iter(self._candidates))

    @property
    def failures(self) -> dict[str, str]:
        """Why each family that is left out could not be fitted."""
        return dict(self._failures)

    def _rows(self) -> list[dict[str, Any]]:
        return [
            {
                "family": label,
                "parameters": len(each.fit.params),
                "criterion": each.fit.criterion,
                "score": each.score,
                "statistic": each.test.statistic,
                "df": each.test.df,
                "pvalue": each.test.pvalue,
                "warnings": warning_codes(each.fit.warnings + each.test.warnings),
            }
            for label, each in self._candidates.items()
        ]

    def to_frame(self) -> Any:
        """A pandas frame with a row for each family: its score, and its goodness-of-fit test."""
        import pandas as pd

        return pd.DataFrame(self._rows()).set_index("family")

    def summary(self) -> Summary:
        rows = self._rows()
        cells = [[number(v) if isinstance(v, float) else str(v) for v in r.values()] for r in rows]
        record = self[self.best]._record
        notes = [
            f"Ranked by score = k · criterion + log(k) · flexibility, lowest first, at "
            f"{describe_k(record)}, on {describe_moments(record)}. Flexibility is what a family's "
            "parameters would remove from k · criterion in pure sampling noise. statistic, df and "
            "pvalue test each family's goodness of fit."
        ]
        doubts = self._candidates[self.best].test.warnings
        notes += [f"Warning ({doubt.code}) on the best family's test: {doubt}" for doubt in doubts]
        if rows[0]["pvalue"] < 0.05 and not doubts:
            notes.append("Even the best family is rejected at 5%: try others, or a smaller k.")
        notes += [f"{label} is left out: {reason}" for label, reason in self._failures.items()]
        return render([Table([list(rows[0]), *cells], "<>>>>>><")], notes)

    def __repr__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()
