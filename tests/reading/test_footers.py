"""Statistics below and beside a table, which would pass for its most extreme rows."""

import numpy as np
import pandas as pd
import pytest

import taildep as td

ROWS = 150
VALUES = np.random.default_rng(0).standard_t(3, (ROWS, 2)).round(3)
LABELS = {
    "dates": pd.bdate_range("2020-01-01", periods=ROWS),
    "names": [f"firm {chr(65 + i % 26)}{i}" for i in range(ROWS)],
    "numbers": range(ROWS),
}


def frame(labels):
    return pd.DataFrame(VALUES, LABELS[labels], ["a", "b"])


@pytest.mark.parametrize("labels", LABELS)
@pytest.mark.parametrize(
    "footer",
    [frame("dates").describe().to_csv(header=False), "\nCount,150,150\nVaR 99%,5,6\n"],
    ids=["describe", "apart"],
)
def test_a_group_of_statistics_is_set_aside(read, labels, footer):
    found = read(frame(labels).to_csv() + footer)
    np.testing.assert_array_equal(found.to_numpy(), VALUES)
    assert "below the data" in found.attrs["notes"][0]


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (frame("names").to_csv(index=False) + "\n9,8\n-7,-9\n", "line 153 .* stands apart"),
        (frame("names").to_csv() + "\nWorst,9,8\n", "line 153 .* stands apart"),
        (frame("names").to_csv() + ",150,150\n", "line 152 .* no label"),
        (frame("numbers").to_csv() + ",150,150\n", "line 152 .* no label"),
    ],
    ids=["bare", "unknown label", "names", "numbers"],
)
def test_last_rows_that_may_be_statistics_draw_a_warning(read, text, reason):
    with pytest.warns(td.TailWarning, match=reason):
        assert len(read(text)) > ROWS


def test_dated_rows_below_an_empty_line_are_data(read):
    text = frame("dates")[:-2].to_csv() + "\n" + frame("dates")[-2:].to_csv(header=False)
    np.testing.assert_array_equal(read(text + "Total,1,2\n").to_numpy(), VALUES)


def test_statistics_beside_the_table_cost_it_no_row(read):
    beside = frame("dates").assign(stat=["mean"] + [""] * 149, value=[0.1] + [None] * 149)
    np.testing.assert_array_equal(read(beside.to_csv(), columns=["a", "b"]).to_numpy(), VALUES)
