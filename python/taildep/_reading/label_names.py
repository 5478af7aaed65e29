"""Column names which say that the column labels the rows."""

import re

from taildep._reading.names import folded

_CALENDAR = re.compile(
    r"(?:.*[ _.])?(?:date|datum|fecha|datetime|timestamp)|date[ _.].*|caldt|yyyy(?:mm(?:dd)?)?"
    r"|year|yr|jahr|month|monat|day|week|quarter|hour|yearmonth"
)
_COUNTER = re.compile(
    r"(?:.*[ _.])?id|unnamed: 0|\.\.\.1|_+index_level_\d_+|#|no\.?|nr\.?|obs|observation|idx"
    r"|row[ _.]?(?:names?|number|num|no|id)?"
)
# Variables have these names too, so the values must also run one way.
_EITHER = re.compile(r"time|t|period|index|step|zeit")


def names_calendar(name: str) -> bool:
    return bool(_CALENDAR.fullmatch(folded(name)))


def names_counter(name: str) -> bool:
    return bool(_COUNTER.fullmatch(folded(name)))


def names_axis(name: str) -> bool:
    return bool(_EITHER.fullmatch(folded(name)))


def names_labels(name: str) -> bool:
    return names_calendar(name) or names_counter(name) or names_axis(name)
