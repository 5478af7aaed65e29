"""Many fits on one table, which share whatever does not depend on the choice of columns."""

from collections.abc import Sequence

from taildep._data.ranking import Ranking
from taildep._data.table import Table
from taildep._fitting.choose_k import choose_k, largest_k
from taildep._fitting.plan import Plan
from taildep._fitting.settings import Settings
from taildep._plugins.family import Family
from taildep._results.fit import Fit


class Panel:
    def __init__(
        self, table: Table, family: str | Family, k: float | None, settings: Settings
    ) -> None:
        self._table, self._family, self._k, self._settings = table, family, k, settings

    def fit(self, columns: Sequence[int], tails: Sequence[str], rows: slice = slice(None)) -> Fit:
        """What `taildep.fit` gives on these columns and rows, with its warnings not issued."""
        table, settings = self._table, self._settings
        part = Table(
            table.values[rows, list(columns)],
            tuple(table.columns[j] for j in columns),
            None if table.index is None else table.index[rows],
        )
        ranking = Ranking(part, tails, settings.ties, settings.nan_policy, settings.seed)
        count = None if self._k is None else ranking.resolve_k(self._k)
        plan = Plan(ranking, self._family, settings)
        ranks = plan.rank(count or largest_k(ranking.n))
        return plan.fit(ranks, count or choose_k(plan, ranks), chosen=count is None).fit
