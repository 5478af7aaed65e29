"""How far a report may rely on its fit, and the reasons in plain words."""

import enum
from dataclasses import dataclass

import numpy as np

from taildep._report.study import Study
from taildep._text import listing

# A correct model fails a 5% test too often for that alone to silence the page.
_REJECTED = 0.01
_DOUBTED = 0.05
# Ties may leave a column this share of k too many or too few extremes.
_MISCOUNT = 0.5
# Over √k, five times the largest standard deviation that a share of k rows can have.
_GROSS_GAP = 2.5


class Trust(enum.IntEnum):
    CLEAR = 0
    QUALIFIED = 1
    NO_INTERVALS = 2
    WITHHELD = 3


@dataclass(frozen=True)
class Concern:
    trust: Trust
    #: For a reader who is no statistician.
    plain: str
    #: The library's own messages.
    details: tuple[str, ...] = ()


_BY_CODE = {
    "no-convergence": (Trust.WITHHELD, "The search for the best fit did not finish."),
    "tail-independence": (
        Trust.WITHHELD,
        "The link between the columns may fade further into the tail. The model cannot describe "
        "that, and would overstate the chance of rare joint extremes.",
    ),
    "row-labels": (Trust.WITHHELD, "Dates or row numbers seem to have been fitted as a variable."),
    "prices": (Trust.WITHHELD, "Prices and returns seem to have been mixed up."),
    "sentinel": (Trust.QUALIFIED, "An extreme value may be a code for a missing one."),
    "totals": (Trust.QUALIFIED, "A row of totals may have been read as an observation."),
    "row-order": (Trust.QUALIFIED, "The rows may not be in time order."),
    "k": (Trust.WITHHELD, "Too few or too many values count as extreme. Choose another -k."),
    "clustering": (
        Trust.NO_INTERVALS,
        "Extremes come in runs, so the data hold less information than the intervals assume. "
        "Run the report again with --cov hac.",
    ),
    "sorted-rows": (Trust.NO_INTERVALS, "Sorted rows were treated as a time series."),
    "complete-dependence": (Trust.NO_INTERVALS, "The columns may be copies of each other."),
    "bandwidth": (Trust.QUALIFIED, "The series is short, so the intervals may be too narrow."),
    "ties": (
        Trust.QUALIFIED,
        "Many extreme values are equal, and the result depends on how they are ranked.",
    ),
    "infinite": (Trust.QUALIFIED, "Infinite values count as the most extreme."),
    "boundary": (
        Trust.QUALIFIED,
        "Part of the model is at the edge of what it allows, so intervals are rough or missing.",
    ),
    "singular": (Trust.QUALIFIED, "The data do not determine every parameter."),
    "rival-minima": (Trust.QUALIFIED, "Quite different parameters fit about as well."),
    "weak-identification": (Trust.QUALIFIED, "The data say little about some parameters."),
    "cubature": (Trust.QUALIFIED, "Numerical error may affect the result."),
    "kink": (Trust.QUALIFIED, "The theory behind the intervals does not fully apply."),
    "updating": (Trust.QUALIFIED, "The choice of weights moves the estimate."),
    "bias-correction": (Trust.QUALIFIED, "This bias correction has no measure of uncertainty."),
    "plugin": (Trust.QUALIFIED, "Two installed models have this name."),
}
_OTHER = (Trust.QUALIFIED, "Check this before you rely on the result.")

_HEADLINES = {
    Trust.CLEAR: "No check found a fault with this fit.",
    Trust.QUALIFIED: "Use these figures with care.",
    Trust.NO_INTERVALS: "The uncertainty of these figures is not known.",
    Trust.WITHHELD: "Do not rely on this fit. What it implies is withheld.",
}


@dataclass(frozen=True)
class Verdict:
    #: The gravest first.
    concerns: tuple[Concern, ...]

    @property
    def trust(self) -> Trust:
        return max((concern.trust for concern in self.concerns), default=Trust.CLEAR)

    @property
    def headline(self) -> str:
        return _HEADLINES[self.trust]


def judge(study: Study) -> Verdict:
    messages: dict[str, list[str]] = {}
    for warning in study.warnings:
        messages.setdefault(warning.code, []).append(f"{warning.code}: {warning}")
    concerns = [
        Concern(*_BY_CODE.get(code, _OTHER), tuple(texts)) for code, texts in messages.items()
    ]
    concerns += _of_counts(study) + _of_test(study)
    if all(concern.trust < Trust.WITHHELD for concern in concerns):
        concerns += _of_gross_misfit(study)
    if not study.fit._record.free.all():
        held = listing(np.array(study.fit.param_names)[~study.fit._record.free])
        plain = f"The figures and their intervals take the fixed value of {held} as certain."
        concerns.append(Concern(Trust.QUALIFIED, plain))
    return Verdict(tuple(sorted(concerns, key=lambda concern: -concern.trust)))


def p_value(value: float) -> str:
    return "p < 0.001" if value < 0.001 else f"p = {value:.3f}"


def _of_counts(study: Study) -> list[Concern]:
    fit, counts = study.fit, np.diag(study.counts.together)
    wrong = np.flatnonzero(np.abs(counts - fit.k) > _MISCOUNT * fit.k)
    if not len(wrong):
        return []
    found = listing(f"{fit.columns[j]!r} has {counts[j]}" for j in wrong)
    plain = "So many values are equal that the extremes of some columns cannot be picked out."
    return [Concern(Trust.WITHHELD, plain, (f"each should have {fit.k} extremes, and {found}",))]


def _of_gross_misfit(study: Study) -> list[Concern]:
    """For a weak or missing test: a χ further from its count than noise and bias explain."""
    fit, together = study.fit, study.counts.together
    chi = fit.model.chi()
    gaps = np.triu(np.abs(chi - together / fit.k), 1)
    if gaps.max() <= _GROSS_GAP / np.sqrt(fit.k) + fit.k / fit.n:
        return []
    i, j = np.unravel_index(gaps.argmax(), gaps.shape)
    detail = (
        f"{fit.columns[i]!r} and {fit.columns[j]!r} were extreme together in {together[i, j]} "
        f"rows, and the model expects about {fit.k * chi[i, j]:.0f}"
    )
    return [Concern(Trust.WITHHELD, "The model is far from the data.", (detail,))]


def _of_test(study: Study) -> list[Concern]:
    test = study.test
    if isinstance(test, str):
        return [Concern(Trust.QUALIFIED, "Whether the model fits could not be tested.", (test,))]
    own = tuple(f"{each.code}: {each}" for each in test.warnings if each not in study.warnings)
    if test.pvalue >= _DOUBTED:
        plain = "The goodness-of-fit test found no fault, but it is only a rough guide here."
        return [Concern(Trust.QUALIFIED, plain, own)] if own else []
    trust, finding = (
        (Trust.WITHHELD, "rejects") if test.pvalue < _REJECTED else (Trust.QUALIFIED, "doubts")
    )
    plain = (
        f"The goodness-of-fit test {finding} this model ({p_value(test.pvalue)}). Try another "
        "family or another -k; 'taildep compare' ranks families."
    )
    if test.warnings:
        plain += " The test is itself only a rough guide here, and may be too harsh."
    return [Concern(trust, plain, own)]
