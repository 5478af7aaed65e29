"""taildep fit"""

import argparse
from pathlib import Path
from typing import Any

from taildep import moments
from taildep._cli import values
from taildep._cli.output import tell
from taildep._cli.plain_csv import read_csv
from taildep._data.ranking import NAN_POLICIES, TIES
from taildep._driver import fit
from taildep._moments.choice import MomentsLike


def add_parser(commands: Any) -> argparse.ArgumentParser:
    summary = "fit a family to the columns of a CSV file"
    parser: argparse.ArgumentParser = commands.add_parser("fit", help=summary, description=summary)
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="UTF-8 CSV with a header row")
    values.add_family_flags(parser)
    add(
        "-k", required=True, type=count_or_share, help="extremes a column; below 1, a share of rows"
    )
    add("--columns", metavar="A,B", help="the columns to fit, in order (default: all)")
    add("--tail", default="upper", help="upper (default), lower, or one for each column")
    add(
        "--moments",
        metavar="LIST",
        help="polynomials such as '1,x1,x2^2', or legendre:DEGREE[:MAX_VARIABLES] "
        "(default: the family's)",
    )
    add("--weights", default="identity", help="identity (default), a JSON matrix, or @FILE")
    add("--cov", choices=("model", "none"), default="model", help="none skips standard errors")
    add("--ties", choices=TIES, default="average", help="ranks of equal values (default: average)")
    add("--nan-policy", choices=NAN_POLICIES, default="raise", help="omit drops incomplete rows")
    add("--fixed", action="append", metavar="NAME=VALUE", help="hold parameters fixed")
    add("--start", action="append", metavar="NAME=VALUE", help="search from these values alone")
    add("--seed", type=int, default=0, help="for further starts and random ties (default: 0)")
    add("--json", action="store_true", help="print the fit as JSON, in place of the summary")
    return parser


def count_or_share(text: str) -> float:
    return int(text) if text.lstrip("-").isdecimal() else float(text)


def run(arguments: argparse.Namespace) -> None:
    columns = None if arguments.columns is None else values.split(arguments.columns)
    if columns is not None and len(set(columns)) < len(columns):
        raise ValueError("--columns names a column twice")
    frame = read_csv(arguments.file).frame(columns)
    tails = values.split(arguments.tail)
    fixed = arguments.fixed and values.parameter_values(arguments.fixed, "--fixed")
    if isinstance(fixed, list):
        raise ValueError("--fixed takes NAME=VALUE")
    result = fit(
        frame,
        values.family_from(arguments, list(frame.columns)),
        arguments.k,
        tail=tails[0] if len(tails) == 1 else tails,
        moments=None if arguments.moments is None else _moments(arguments.moments),
        weights=values.value(arguments.weights),
        cov=None if arguments.cov == "none" else arguments.cov,
        ties=arguments.ties,
        nan_policy=arguments.nan_policy,
        fixed=fixed,
        start=arguments.start and values.parameter_values(arguments.start, "--start"),
        seed=arguments.seed,
    )
    if result.n_omitted:
        tell("note", f"omitted {result.n_omitted} incomplete row(s) of {len(frame)}")
    print(result.to_json() if arguments.json else result.summary())


def _moments(text: str) -> MomentsLike:
    kind, *numbers = text.split(":")
    if kind != "legendre":
        return values.split(text)
    if not (1 <= len(numbers) <= 2 and all(number.isdecimal() for number in numbers)):
        raise ValueError(f"--moments takes legendre:DEGREE[:MAX_VARIABLES], not {text!r}")
    degree, *widest = map(int, numbers)
    return moments.legendre(degree, max_variables=widest[0] if widest else None)
