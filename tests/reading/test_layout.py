import numpy as np
import pytest

import taildep as td

VALUES = np.random.default_rng(0).standard_normal((12, 2)).round(4)
LINES = [f"{a},{b}\n" for a, b in VALUES]
BODY = "".join(LINES)
DATED = "".join(f"2020-01-{day:02},{line}" for day, line in enumerate(LINES, 1))
TOTALS = "{},{}\n".format(*VALUES.sum(axis=0).round(4))
MEANS = "{},{}\n".format(*VALUES.mean(axis=0))


@pytest.mark.parametrize(
    ("text", "names", "note"),
    [
        ("Returns, daily\na,b\n" + BODY, "a b", "'Returns daily' (1)"),
        ("Rows,12\nVersion,2\n\na,b\n" + BODY, "a b", "2 line(s) above"),
        ("Rows:,12\n\n" + BODY, "x1 x2", "no header"),
        ("2021\na,b\n" + BODY, "a b", "'2021' (1)"),
        ("# made by a script\n# a b\n" + BODY.replace(",", " "), "a b", "above"),
        ("# made by a short script\n" + BODY.replace(",", " "), "x1 x2", "above"),
        ("sep=;\na;b\n" + BODY.replace(",", ";"), "a b", None),
        ("a,b\n(%),(%)\n" + BODY, "a b", "above"),
        ("date,a,b\n,EUR,EUR\n" + DATED, "a b", "above"),
        ("Price,Close,Close\nTicker,a,b\nDate,,\n" + DATED, "a b", "above"),
        ("NA,EU\n" + BODY, "NA EU", None),
        ("0,1\n" + BODY, "0 1", "though it holds numbers"),
        ("Date,0.5,10\n" + DATED, "0.5 10", "though it holds numbers"),
        (",7203,6758\n" + DATED, "7203 6758", "though it holds numbers"),
        ("a,a\n" + BODY, "a_1 a_2", "share a name"),
        ('"a\nb",c\n' + BODY, None, None),
        ("a,b,c\n" + BODY.replace("\n", ",\n"), "a b", "'c' as empty"),
        ("a,b,c\n" + BODY.replace("\n", ",ok\n"), "a b", "'c' as text"),
        ("a,b\n" + BODY + ",\n,\n", "a b", None),
        ("a,b\n" + BODY.replace("\n", "\r\r\n"), "a b", "11 empty"),
        ("a,b\n" + "".join(LINES[:5]) + "# page two\n" + "".join(LINES[5:]), "a b", "within"),
        ("a,b\n" + BODY + "Source: the exchange, 2021\n", "a b", "below"),
        ("date,a,b\n" + DATED + "Total,9,9\nStd. dev.,1,1\n", "a b", "'Total 9 9' (14)"),
        ("date,a,b\n" + DATED + "Sharpe,9,9\n", "a b", "Sharpe"),
        ("date,a,b\nTotal,9,9\n" + DATED, "a b", "Total"),
        ("date,a,b\n" + DATED + "\nSummary\nStat,a,b\nMean,9,9\nMax,9,9\n", "a b", "below"),
        ("date,a,b\n" + DATED + "," + TOTALS, "a b", "line 14: the totals"),
        ("a,b\n" + BODY + TOTALS, "a b", "line 14: the totals"),
        ("a,b\n" + BODY + TOTALS + MEANS, "a b", "line 14 and line 15"),
    ],
    ids=lambda value: repr(value[:14] + value[-14:]) if value and "\n" in value else "",
)
def test_what_surrounds_the_data_is_set_aside_and_noted(read, text, names, note):
    frame = read(text)
    np.testing.assert_array_equal(frame.to_numpy(), VALUES)
    assert list(frame.columns) == (names.split() if names else ["a b", "c"])
    notes = " ".join(frame.attrs["notes"])
    assert note in notes if note else not notes


@pytest.mark.parametrize("header", ["a,b\n", ""])
@pytest.mark.parametrize("row", [0, 1, 6, 11])
@pytest.mark.parametrize("line", ["oops,1.5\n", "1.5,oops\n", "about 2,1.5\n", "#DIV/0!,1.5\n"])
def test_a_stray_word_is_an_error_with_its_line_wherever_it_is(refusal, header, row, line):
    message = refusal(header + "".join([*LINES[:row], line, *LINES[row + 1 :]]))
    assert f"line {row + 1 + bool(header)} holds" in message


@pytest.mark.parametrize("row", [0, 6, 12])
@pytest.mark.parametrize("line", ["1.5\n", "1,234.5,2\n"])
def test_a_ragged_row_is_an_error_with_its_line(refusal, row, line):
    message = refusal("a,b\n" + "".join([*LINES[:row], line, *LINES[row:]]))
    assert f"line {row + 2} of" in message
    assert "field(s)" in message


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a,b\n" + BODY + "holiday\n" + BODY, "line 14"),
        ("a,b\n" + BODY + "#REF!,#REF!\n", "line 14"),
        ("a,b\n" + BODY.replace(".", ","), "has 2 name(s)"),
        ("a,b\n" + BODY.replace("\n", ",0.5\n"), "one name fewer"),
        ("date,a\n" + DATED, "one name fewer"),
        ("a,,c\n" + BODY.replace("\n", ",0.5\n"), "column 2"),
        ('a,b,c\n1,2,"ok\n3,4,ok\n5,6,"ok\n7,8,ok\n', "never closed"),
        ("a,b\n" + BODY.replace("\n", " kg\n"), "line 2 holds"),
        ("7203,6758\n" + BODY, "--header"),
        ("a\n0,74\n-1,5\n", "decimal comma"),
        ("firm,2020-01,2020-02,2020-03\nA,0.5,1.5,0.2\nB,0.1,0.3,2.5\n", "transpose"),
        ("a,b\n", "no rows of numbers"),
    ],
)
def test_a_doubtful_layout_is_refused(refusal, text, cause):
    assert cause in refusal(text)


def test_header_settles_a_first_row_of_numbers(read):
    assert list(read("7203,6758\n" + BODY, header=True)) == ["7203", "6758"]
    assert read("7203,6758\n" + BODY, header=False).iloc[0].tolist() == [7203, 6758]
    assert len(read("The daily table\n" + BODY.replace(",", " "), header=False)) == 12
    with pytest.raises(ValueError, match="header must be True, False or None"):
        read(BODY, header=0)


def test_rows_of_missing_values_under_a_label_are_rows(read):
    frame = read("firm,a,b\nA,NA,NA\nB,1.5,2.5\nC,,\nD,3.5,0.5\nTotal SA,0.5,1.5\nALL,1,2\n")
    assert list(frame.index) == ["A", "B", "C", "D", "Total SA", "ALL"]
    assert frame["a"].isna().tolist() == [True, False, True, False, False, False]


def test_a_total_among_the_rows_draws_a_warning(read):
    with pytest.warns(td.TailWarning, match="line 3") as caught:
        read("firm,a,b\nA,1.5,2.5\nSubtotal,1.5,2.5\nB,3.5,0.5\n")
    assert caught[0].message.code == "totals"


def test_a_last_row_near_the_totals_draws_a_warning(read):
    with pytest.warns(td.TailWarning, match="line 14"):
        read("a,b\n" + BODY + "{},{}\n".format(*1.02 * VALUES.sum(axis=0)))


SEVERAL = (
    f"About 2 tables\n\nGross -- Daily\na,b\n{BODY}\n\nNet -- Daily\nc,d\n{BODY}\nNet\ne,f\n{BODY}"
)


@pytest.mark.parametrize(
    ("table", "first"), [(1, "a"), ("2", "c"), ("gross", "a"), ("net  -- d", "c"), ("Net", "e")]
)
def test_a_table_is_chosen_by_number_or_title(read, table, first):
    frame = read(SEVERAL, table=table)
    assert (frame.columns[0], len(frame)) == (first, 12)


@pytest.mark.parametrize("table", [None, 0, 4, "Daily", "Weekly"])
def test_without_a_clear_choice_the_tables_are_listed(refusal, table):
    message = refusal(SEVERAL, table=table)
    assert "--table" in message
    assert "1 'Gross -- Daily' (lines 4 to 16), 2 'Net -- Daily'" in message


def test_columns_forgive_case_and_padding_unless_that_is_ambiguous(read, refusal):
    text = "Oil  ,oil,Fin\n" + BODY.replace("\n", ",0.5\n")
    assert list(read(text, columns=[" FIN", "oil", "Oil"])) == ["Fin", "oil", "Oil"]
    assert "more than one column" in refusal(text, columns=["OIL"])
    assert "'a_1', 'a_2'" in refusal("a,a\n" + BODY, columns=["a"])
    with pytest.raises(ValueError, match="twice"):
        read(text, columns=["fin", "Fin"])
