"""From a raw table to the frame of its variables, with a record of all that was done."""

import dataclasses
from collections.abc import Sequence

import numpy as np
import pandas as pd

from taildep._arrays import Floats
from taildep._errors import DataError, TailWarning
from taildep._reading import prices, sentinels
from taildep._reading.columns import Described, Use, describe_columns
from taildep._reading.counters import may_be_serial_days
from taildep._reading.date_spelling import spell_date
from taildep._reading.dates import Labels
from taildep._reading.grid import Column, RawTable
from taildep._reading.labels import row_labels, time_order
from taildep._reading.names import Names
from taildep._reading.options import Options, setting
from taildep._reading.profile import SUMMARY
from taildep._reading.totals import may_end_in_total, summary_rows
from taildep._text import listing


class Assembly:
    """With `is_lenient`, absent columns are ignored, and faulty ones listed as unreadable."""

    def __init__(self, table: RawTable, options: Options, *, is_lenient: bool = False) -> None:
        self._table, self._options, self._is_lenient = table, options, is_lenient
        self._unreadable: dict[str, str] = {}
        self.doubts: list[TailWarning] = []

    def frame(self, names: Sequence[str] | None) -> pd.DataFrame:
        columns = self._describe()
        chosen = self._choose(columns, names)
        table = self._table
        values = {c.name: found for c in chosen if (found := self._values(c)) is not None}
        self._check_sentinels(values)
        labels, used = row_labels(table, columns, [c.position for c in chosen], self._options)
        self._note_columns(columns, chosen, used, labels)
        is_by_size = not isinstance(labels.index, pd.DatetimeIndex) and any(
            c.use is Use.VARIABLE and c.parsed and prices.is_sorted(c.parsed.values)
            for c in columns
        )
        order = time_order(labels, table, self.doubts)
        percent = {c.name for c in chosen if c.parsed and c.parsed.is_percent} & set(values)
        if percent:
            shown = listing(repr(name) for name in values if name in percent)
            table.notes.append(f"Read the percentages in {shown} as fractions: 5% is 0.05.")
        if self._options.prices:
            self._check_prices(values, labels, is_by_size)
        values = {name: (v / 100 if name in percent else v)[order] for name, v in values.items()}
        index = labels.index[order]
        if self._options.prices:
            self._doubt_levels([name for name, v in values.items() if prices.roughness(v) > 1.2])
            values, index = {name: prices.log_returns(v) for name, v in values.items()}, index[1:]
            table.notes.append("Turned the prices into log-returns, which uses up the first row.")
        elif not is_by_size:
            self._doubt_levels([name for name, v in values.items() if prices.look_like_prices(v)])
        owned = {name: np.require(v, np.float64, ["C", "W"]) for name, v in values.items()}
        frame = pd.DataFrame(owned, index=index, copy=False)
        frame.attrs["notes"] = table.notes
        if self._is_lenient:
            frame.attrs["unreadable"] = self._unreadable
        return frame

    def _describe(self) -> list[Described]:
        table = self._table
        trial = dataclasses.replace(table, notes=list(table.notes))
        columns = describe_columns(trial, self._options)
        variables = [c.parsed for c in columns if c.parsed and c.use is Use.VARIABLE]
        sound = [parsed.values for parsed in variables if not parsed.problem]
        if count := summary_rows(sound):
            places = " and ".join(map(table.place, range(-count, 0)))
            note = f"Set aside {places}: the totals or averages of the rows above."
            trial = dataclasses.replace(
                table,
                columns=[column[:-count] for column in table.columns],
                lines=table.lines[:-count],
                notes=[*table.notes, note],
            )
            columns = describe_columns(trial, self._options)
        elif may_end_in_total(sound):
            text = (
                f"{table.place(-1)} of {table.source} is close to the sum of the rows above, but "
                "was read as an observation; delete it if it is a total"
            )
            self.doubts.append(TailWarning(text, "totals"))
        self._table = trial
        if table.has_row_names and columns[0].use is Use.VARIABLE:
            raise DataError(
                f"the header of {table.source} has one name fewer than {table.place(0)} has "
                "fields, and the first column holds no row names; add the missing name, or if "
                f"that header is a title, give {setting('header', 'no')}"
            )
        return columns

    def _choose(self, columns: list[Described], names: Sequence[str] | None) -> list[Described]:
        table = self._table
        if names is None:
            chosen = [column for column in columns if column.use is Use.VARIABLE]
            if not chosen:
                raise DataError(
                    f"{table.source} has no column of numbers besides dates and row numbers; name "
                    "the variables with --columns"
                )
            if any(table.names) and (bare := [c for c in chosen if not table.names[c.position]]):
                raise DataError(
                    f"column {bare[0].position + 1} of {table.source} holds numbers but has no "
                    f"name; choose with --columns from {listing(repr(c.name) for c in chosen)}"
                )
            self._check_orientation(chosen)
            return chosen
        known = Names([column.name for column in columns])
        if self._is_lenient:
            return [columns[j] for j in sorted({j for n in names for j in known.candidates(n)})]
        positions = [known.position(name) for name in names]
        if len(set(positions)) < len(positions):
            raise ValueError("--columns names a column twice")
        return [columns[j] for j in positions]

    def _check_orientation(self, chosen: list[Described]) -> None:
        table, first = self._table, chosen[0]
        if len(chosen) > len(table.lines) and all(spell_date(c.name) for c in chosen):
            raise DataError(
                f"{table.source} has a column for each date, such as {first.name!r}; transpose it, "
                "so that each row is an observation"
            )
        if first.position == 0 and first.parsed and may_be_serial_days(first.parsed.values):
            text = (
                f"column {first.name!r} is read as a variable, but may hold a spreadsheet's "
                "serial dates; if so, name it 'date', or leave it out with --columns"
            )
            self.doubts.append(TailWarning(text, "row-labels"))

    def _fail(self, name: str, problem: str) -> None:
        message = f"column {name!r} of {self._table.source} {problem}"
        if not self._is_lenient:
            raise DataError(message)
        self._unreadable[name] = message

    def _values(self, column: Described) -> Floats | None:
        if column.use is Use.EMPTY:
            self._fail(column.name, "has no values")
        elif column.parsed is None:
            cells = self._table.columns[column.position]
            row = next(i for i, cell in enumerate(cells) if str(cell).strip())
            example = f"{self._table.place(row)} holds {str(cells[row]).strip()[:40]!r}"
            self._fail(column.name, f"is not numeric but {column.use.value}: {example}")
        elif column.parsed.problem:
            self._fail(column.name, f"{column.parsed.problem}; {column.parsed.remedy}")
        else:
            return column.parsed.values
        return None

    def _check_sentinels(self, values: dict[str, Floats]) -> None:
        kept, table = self._options.keep_values.numbers, self._table
        found = [(name, s) for name, v in values.items() for s in sentinels.suspects(v, kept)]
        listed = [repr(code).removesuffix(".0") for code in self._options.na_values.numbers]
        codes = list(dict.fromkeys(suspect.text for _, suspect in found))
        advice = (
            f"give {setting('na_values', ','.join(listed + codes))}, or if the numbers are real, "
            f"{setting('keep_values', ','.join(codes))}"
        )
        for name, suspect in found:
            problem = (
                f"holds {suspect.text} {suspect.count} time(s), first on "
                f"{table.place(suspect.first_row)}, which looks like a code for a missing value; "
                f"{advice}"
            )
            if len(found) == suspect.count == 1:
                self.doubts.append(TailWarning(f"column {name!r} {problem}", "sentinel"))
            else:
                self._fail(name, problem)
                values.pop(name, None)

    def _note_columns(
        self,
        columns: list[Described],
        chosen: list[Described],
        used: list[Described],
        labels: Labels,
    ) -> None:
        table = self._table

        def shown(found: list[Described]) -> str:
            return listing(
                repr(c.name) if table.names[c.position] else f"{c.position + 1}" for c in found
            )

        if used and used[0] not in chosen:
            kind = "row labels" if labels.time is None else "the dates of the rows"
            table.notes.append(f"Set aside column {shown(used)} as {kind}.")
        if labels.note:
            table.notes.append(labels.note)
        taken = {column.position for column in (*chosen, *used)}
        spare = [column for column in columns if column.position not in taken]
        spare = [c for c in spare if c.use is not Use.EMPTY or table.names[c.position]]
        for use in (Use.DATES, Use.COUNTER, Use.TEXT, Use.EMPTY):
            if found := [column for column in spare if column.use is use]:
                table.notes.append(f"Set aside column {shown(found)} as {use.value}.")
        if texts := [column for column in columns if column.use is Use.TEXT]:
            self._doubt_subtotals(table.columns[texts[0].position])

    def _doubt_subtotals(self, labels: Column) -> None:
        for row, label in enumerate(labels):
            if (text := label.lower()).endswith(("total", "totals")) and SUMMARY.fullmatch(text):
                message = (
                    f"{self._table.place(row)} of {self._table.source} is labelled {label!r} but "
                    "was read as an observation; delete it if it is a total"
                )
                self.doubts.append(TailWarning(message, "totals"))
                return

    def _check_prices(self, values: dict[str, Floats], labels: Labels, is_by_size: bool) -> None:
        table = self._table
        for name, column in list(values.items()):
            if (is_bad := (column <= 0) | np.isinf(column)).any():
                row = int(is_bad.argmax())
                self._fail(
                    name,
                    f"cannot be prices: {table.place(row)} holds {column[row]:g}; drop "
                    f"{setting('prices')} if these are returns, or list a code for a missing "
                    "price in --na-values",
                )
                del values[name]
        if labels.time is not None:
            if (is_repeat := pd.Index(labels.time).duplicated()).any():
                raise DataError(
                    f"returns need one price a date, but {table.place(int(is_repeat.argmax()))} of "
                    f"{table.source} repeats a date; give each series a column of its own, or "
                    f"{setting('dates', 'text')} to take the rows as they are"
                )
        elif self._options.dates != "text" and (
            is_by_size or not labels.index.is_monotonic_increasing
        ):
            text = (
                f"no dates were found in {table.source}, and its rows may not be oldest first; "
                "returns from rows in another order are wrong"
            )
            self.doubts.append(TailWarning(text, "row-order"))
        else:
            table.notes.append("Without dates, the rows were taken to be oldest first.")

    def _doubt_levels(self, names: list[str]) -> None:
        if self._options.prices:
            problem = f"jump about as returns or losses do; check that {setting('prices')} is meant"
        else:
            problem = (
                "look like price levels, whose extremes are one period and not many shocks; "
                f"{setting('prices')} turns them into log-returns"
            )
        if names:
            text = f"the values of {listing(map(repr, names))} {problem}"
            self.doubts.append(TailWarning(text, "prices"))
