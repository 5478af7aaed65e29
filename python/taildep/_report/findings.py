"""What the rows show and what the fit implies, in words."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from taildep._arrays import Floats
from taildep._model.model import Model
from taildep._plots.intervals import with_interval
from taildep._report.study import Study
from taildep._report.trust import Trust
from taildep._results.fit import Fit
from taildep._results.summary import Table
from taildep._text import listing

_ALPHA = 0.05
_MOST_PAIRS = 10
# A first-order chance P is too large by about P²/2.
_LARGEST_CHANCE = 0.1
_ENDS = {"upper": "highest", "lower": "lowest"}


def quoted(name: str) -> str:
    return f"“{name}”"


def names(columns: Iterable[str], most: int) -> str:
    *first, last = spelled = [quoted(name) for name in columns]
    if first and len(spelled) <= most:
        return f"{', '.join(first)} and {last}"
    return listing(spelled, most)


def percent(share: float, digits: int = 2) -> str:
    """Never rounded to certainty."""
    text = np.format_float_positional(100 * share, digits, fractional=False, trim="-")
    if text == "100" and share < 1:
        return "nearly 100%"
    return "under 0.0001%" if 0 < share < 1e-6 else f"{text}%"


def _decimal(value: float, digits: int) -> str:
    return f"{value:.{digits if value < 10 else digits - 1}f}"


def definition(fit: Fit) -> str:
    """What counts as extreme."""
    tails, share = fit._record.tail, f"{percent(fit.k / fit.n)} of the {fit.n:,} rows"
    if len(set(tails)) == 1:
        return (
            f"A value counts as extreme if it is among the k = {fit.k:,} {_ENDS[tails[0]]} of its "
            f"column ({share})."
        )
    sides = (
        f"the k = {fit.k:,} {end} for "
        + names((c for c, t in zip(fit.columns, tails, strict=True) if t == tail), len(tails))
        for tail, end in _ENDS.items()
    )
    return f"The values that count as extreme ({share}) are {'; and '.join(sides)}."


def observations(study: Study) -> str:
    """Counts, which hold whatever becomes of the model."""
    counts, fit = study.counts, study.fit
    dim, shares = len(fit.columns), np.diag(counts.together) / fit.n
    if dim == 2:
        return (
            f"Both columns were extreme in {_rows(counts.in_all)}, where independent columns "
            f"would give about {_amount(fit.n * shares.prod())}."
        )
    return (
        f"At least one column was extreme in {_rows(counts.in_any)}, two or more in "
        f"{counts.in_several:,}, and all {dim} in {counts.in_all:,}. The more the columns move "
        "together, the fewer rows hold their extremes: independent columns would spread them over "
        f"about {_amount(fit.n * (1 - np.prod(1 - shares)))}."
    )


@dataclass(frozen=True)
class Finding:
    title: str
    text: str


class Implications:
    """The figures of a fit that is not withheld."""

    def __init__(self, study: Study, trust: Trust) -> None:
        fit = study.fit
        self._fit, self._dim, self._path = fit, len(fit.columns), study.path
        self._has_intervals = trust < Trust.NO_INTERVALS
        self._coefficient = self._estimate(Model.extremal_coefficient, 1, self._dim)
        pairs = np.triu_indices(self._dim, 1)

        def each_and_mean(model: Model) -> Floats:
            values = model.chi()[pairs]
            return np.append(values, values.mean())

        found = self._estimate(each_and_mean, 0, 1)
        #: The value and the ends of its interval, for each pair.
        self.chi, self._mean_chi = found[:, :-1], found[:, -1]
        # A round level inside the fitted tail, at which first-order chances are accurate.
        most = min(0.01, fit.k / fit.n, _LARGEST_CHANCE / self._coefficient[0])
        self.level: float = 10.0 ** math.floor(math.log10(most) + 1e-9)

    def findings(self) -> list[Finding]:
        return [self._pair(), self._any(), self._all(), self._diversification()]

    def limits(self) -> str:
        fit = self._fit
        text = (
            f"The chances carry the pattern of the most extreme {percent(fit.k / fit.n)} of the "
            f"values out to the most extreme {percent(self.level)}, and assume that it does not "
            "change over time. They are long-run averages, and say how often extremes coincide, "
            "not how large they are."
        )
        if not self._has_intervals:
            return f"{text} Intervals are left out, for the reason in the warnings."
        if np.isnan(self._coefficient[1]):
            text += " Where there is no interval, the uncertainty is unknown, and may be large."
        return (
            f"{text} Intervals allow for sampling error only. A wrong model or too large a k "
            "adds error that they leave out, so read them as the least uncertainty there is."
        )

    def _estimate(self, function: Callable[[Model], Any], least: float, most: float) -> Floats:
        found = with_interval(self._fit, function, _ALPHA, (least, most))
        if not self._has_intervals:
            found[1:] = np.nan
        return found

    def _zone(self, column: int | None = None) -> str:
        """Such as "lowest 1%"."""
        tails = self._fit._record.tail
        sides = set(tails) if column is None else {tails[column]}
        return f"{_ENDS[sides.pop()] if len(sides) == 1 else 'most extreme'} {percent(self.level)}"

    def _pair(self) -> Finding:
        chance = _spelled(self._mean_chi, percent)
        alone = f"For independent columns it would be {percent(self.level)}."
        if self._dim == 2:
            first, second = map(quoted, self._fit.columns)
            text = (
                f"When {first} is in its {self._zone(0)}, the chance that {second} is in its "
                f"{self._zone(1)} is {chance}. The same holds the other way round. {alone}"
            )
        else:
            text = (
                f"When one column is in its {self._zone()}, the chance that a given other column "
                f"is too, averaged over all pairs, is {chance}. {alone}"
            )
        return Finding("One with another", text)

    def _any(self) -> Finding:
        chance = self.level * self._coefficient
        text = (
            f"The chance that a row has at least one column in its {self._zone()} is "
            f"{_spelled(chance, percent)}{_frequency(chance[0])}."
        )
        return Finding("At least one", text)

    def _all(self) -> Finding:
        every = "both columns" if self._dim == 2 else f"all {self._dim} columns"
        try:
            chance = self._estimate(lambda model: model.prob_all(self.level), 0, self.level)
        except ValueError as error:
            return Finding("All at once", f"The chance for {every} is not computed: {error}.")
        if chance[0] < self.level**2:
            # What the first order leaves out is of this size.
            text = (
                f"The model finds next to no tendency for {every} to be extreme at once, and "
                "cannot put a figure on so small a chance. That does not make it impossible."
            )
        else:
            text = (
                f"The chance that a row has {every} in their {self._zone()} is "
                f"{_spelled(chance, percent)}{_frequency(chance[0])}."
            )
        return Finding("All at once", text)

    def _diversification(self) -> Finding:
        text = (
            "The effective number of independent columns, or extremal coefficient, is "
            f"{_spelled(self._coefficient, _decimal)}. It is 1 if they are always extreme "
            f"together, and {self._dim} if they never are."
        )
        if not isinstance(self._path, str):
            values = [each._record.stdf_probes[0] for each in self._path]
            text += (
                f" With k from {self._path[0].k:,} to {self._path[-1].k:,}, the estimate ranges "
                f"from {_decimal(min(values), 2)} to {_decimal(max(values), 2)}."
            )
        return Finding("Diversification", text)


def pair_table(study: Study, chi: Floats | None) -> tuple[str, Table]:
    """A caption, and the counts of the pairs beside their fitted χ where that may be shown."""
    fit, together = study.fit, study.counts.together
    first, second = np.triu_indices(len(fit.columns), 1)
    order = np.argsort(-together[first, second], kind="stable")
    caption = "The rows in which both columns of a pair were extreme"
    if len(order) > _MOST_PAIRS:
        half = _MOST_PAIRS // 2
        caption += (
            f": the {half} highest and the {half} lowest counts of {len(order):,} pairs. Counts "
            "that are picked as the highest and lowest overstate how much pairs differ"
        )
        order = np.concatenate([order[:half], order[-half:]])
    rows = [["pair", "rows", "if independent"]]
    for i, j in zip(first[order], second[order], strict=True):
        expected = _amount(together[i, i] * together[j, j] / fit.n)
        rows.append([f"{fit.columns[i]} – {fit.columns[j]}", f"{together[i, j]:,}", expected])
    if chi is not None:
        caption += ". χ is the model's chance that one is extreme when the other is"
        rows[0].append("fitted χ (95% interval)" if np.isfinite(chi[1]).any() else "fitted χ")
        for row, estimate in zip(rows[1:], chi.T[order], strict=True):
            value, *ends = _apart(estimate, percent)
            row.append(f"{value} ({' to '.join(ends)})" if ends else value)
    return f"{caption}.", Table(rows, "<>>>")


def _apart(estimate: Floats, spell: Callable[[float, int], str]) -> list[str]:
    """A value and its interval, with more digits if rounding would hide the interval's width."""
    for digits in (2, 3, 4):
        texts = [spell(each, digits) for each in estimate if np.isfinite(each)]
        if len(set(texts)) == len(set(estimate[: len(texts)])):
            break
    return texts


def _spelled(estimate: Floats, spell: Callable[[float, int], str]) -> str:
    value, *ends = _apart(estimate, spell)
    return f"about {value} ({'95% interval ' + ' to '.join(ends) if ends else 'no interval'})"


def _frequency(chance: float) -> str:
    return f", or one row in {float(f'{1 / chance:.2g}'):,.0f}"


def _amount(count: float) -> str:
    return f"{count:.2g}" if count < 10 else f"{count:,.0f}"


def _rows(count: int) -> str:
    return "1 row" if count == 1 else f"{count:,} rows"
