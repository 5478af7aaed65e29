"""taildep report"""

import argparse
from pathlib import Path
from typing import Any

from taildep._cli import fit_flags, values
from taildep._cli.output import tell
from taildep._fitting.fit import fit
from taildep._report.command import command_line
from taildep._report.destination import check_destination, write_page
from taildep._report.study import collected_warnings, study_of
from taildep._report.trust import judge
from taildep._text import printable


def add_parser(commands: Any) -> argparse.ArgumentParser:
    summary = "fit a family, and write one HTML page with the findings, warnings and plots"
    parser: argparse.ArgumentParser = commands.add_parser(
        "report", help=summary, description=summary
    )
    fit_flags.add_fit_flags(parser)
    fit_flags.add_k_flag(parser)
    meaning = "the HTML file to write; it replaces an earlier report, and no other file"
    parser.add_argument("--out", required=True, type=Path, metavar="PAGE", help=meaning)
    parser.set_defaults(parser=parser)
    return parser


def run(arguments: argparse.Namespace) -> None:
    try:
        # Only now: it loads matplotlib, which is slow, and which other commands can do without.
        from taildep._report.page import page
    except ImportError as error:
        raise ValueError(str(error)) from error
    source, out = Path(arguments.file), arguments.out
    check_destination(out, source)
    try:
        with collected_warnings() as doubts:
            frame = fit_flags.read_frame(arguments)
            columns = list(frame.columns)
            family = values.family_from(arguments, columns)
            keywords = fit_flags.keywords(arguments, columns)
            result = fit(frame, family, arguments.k, **keywords)
    finally:
        # They may explain an error too.
        for doubt in doubts:
            tell("warning", str(doubt))
    fit_flags.note_omitted(result)
    study = study_of(frame, result, keywords, doubts)
    verdict = judge(study)
    name = "standard input" if str(source) == "-" else source.name
    write_page(page(study, verdict, name, command_line(arguments.parser, arguments)), out, source)
    print(result.to_json() if arguments.json else printable(f"Wrote {out}. {verdict.headline}"))
