"""What each command does."""

from __future__ import annotations

import argparse
import inspect
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

import pydiscrim
from pydiscrim import Report, datasets
from pydiscrim.cli.flags import FIGURES, FILES, OF_SUMMARY, options_of, reading_options
from pydiscrim.discriminant.prediction import Prediction
from pydiscrim.errors import PydiscrimError, choice, extra
from pydiscrim.files import read_chunks
from pydiscrim.files.read_options import ReadOptions
from pydiscrim.paths import claimed, one_command, writable
from pydiscrim.progress import progress
from pydiscrim.report import output_files as files
from pydiscrim.results import predictions_csv

_TABLES = (".csv", ".txt")


def say(kind: str, message: object) -> None:
    print(f"pydiscrim: {kind}:", *str(message).splitlines(), file=sys.stderr)


def _check_outputs(
    args: argparse.Namespace, inputs: Iterable[str | Path | None], **endings: Sequence[str]
) -> None:
    """Refuse before the work what could not be written after it."""
    with one_command():
        for path in filter(None, inputs):
            claimed(path)
        for name, allowed in endings.items():
            if (path := getattr(args, name)) is not None:
                choice(f"The ending of --{name}", Path(path).suffix, allowed)
                claimed(writable(path))


def _supplied(args: argparse.Namespace) -> dict[str, str]:
    """The files of --data by name. The one without a name is under ""."""
    supplied: dict[str, str] = {}
    for text in args.data or []:
        name, _, path = ("", "", text) if Path(text).exists() else text.rpartition("=")
        if name.casefold() in supplied:
            raise PydiscrimError(f"--data {text} repeats a name. Give each file its own NAME=.")
        supplied[name.casefold()] = path
    return supplied


def run(args: argparse.Namespace) -> int:
    supplied = _supplied(args)
    _check_outputs(args, [args.program, args.against, *supplied.values()], report=files.REPORTS)
    try:
        job = pydiscrim.run_program(args.program, supplied, args.language, encoding=args.encoding)
    except PydiscrimError as error:
        if so_far := getattr(error, "job", None):
            for note in so_far.notes:
                say("note", note)
            print(so_far, end="", flush=True)
        raise
    for note in job.notes:
        say("note", note)
    if args.report and args.report.lower().endswith(".txt"):
        files.save_text(str(job), args.report)
    elif args.report:
        files.save_report(job.report, args.report, 80)
    if args.against:
        comparison = job.compare(Path(args.against))
        print(comparison)
        return int(not comparison.agrees)
    if not args.report:
        sys.stdout.write(str(job))
    return 0


def port(args: argparse.Namespace) -> None:
    supplied = _supplied(args)
    _check_outputs(args, [args.program, *supplied.values()], output=[".py"])
    folder = Path(args.output).parent if args.output else None
    script = pydiscrim.port_program(
        args.program, supplied, args.language, encoding=args.encoding, folder=folder
    )
    if args.output:
        files.save_text(script, args.output)
    else:
        sys.stdout.write(script)


def predict(args: argparse.Namespace) -> None:
    endings = _TABLES if args.sql is None else (".sql", ".txt")
    _check_outputs(args, [args.rule, args.data], output=endings)
    fit, keep = pydiscrim.load(args.rule), list(dict.fromkeys(args.keep or []))
    pieces: Iterable[str]
    if args.sql is not None:
        pieces = [fit.to_sql(args.sql, keep=keep, dialect=args.dialect), ";\n"]
    elif args.dialect is not None:
        raise PydiscrimError("--dialect needs --sql TABLE.")
    else:
        pieces = _scored(fit, args.data, keep, args)
    _deliver(pieces, args.output)


def _scored(fit: Any, source: str, keep: Sequence[str], args: argparse.Namespace) -> Iterable[str]:
    if _is_bundled(source):
        return predictions_csv.csv_pieces(fit, [datasets.load(source)], keep)
    return predictions_csv.scored_file(fit, source, keep, reading_options(args))


def _deliver(pieces: Iterable[str], path: str | None) -> None:
    """In UTF-8 on standard output too, whose own code page may not spell a key or a label."""
    if path is None:
        if hasattr(sys.stdout, "reconfigure"):
            sys.stdout.reconfigure(encoding="utf-8")
        sys.stdout.writelines(pieces)
        return
    with files.replacing(path) as scratch, scratch.open("w", encoding="utf-8") as stream:
        stream.writelines(pieces)


def _is_bundled(source: str) -> bool:
    return source.lower() in datasets.names() and not Path(source).is_file()


def _table(source: str, reading: dict[str, Any]) -> pd.DataFrame:
    if _is_bundled(source):
        return datasets.load(source)
    with progress(f"Reading {Path(source).name}"):
        (table,) = read_chunks(source, ReadOptions(**reading))
    return table


def analyse(args: argparse.Namespace) -> None:
    inputs = [getattr(args, name, None) for name in ("data", "testdata", "predict", *FILES)]
    _check_outputs(args, inputs, report=files.REPORTS, output=_TABLES, plot=FIGURES, save=[".json"])
    if args.kind and not args.plot:
        raise PydiscrimError("--kind needs --plot FILE.")
    function, given = getattr(pydiscrim, args.procedure), vars(args)
    reading = reading_options(args)

    def table_in(source: str, types: Mapping[str, Any] | None) -> pd.DataFrame:
        table = _table(source, reading | {"types": types})
        if args.unweighted:
            table.attrs.pop("weight", None)
        return predictions_csv.as_in_fit(table, types or {}, source)

    data = args.data and table_in(args.data, None)

    def new_rows(source: str, types: Mapping[str, Any]) -> pd.DataFrame:
        """Those of another file, with its text as it was in the data."""
        return data if source == args.data else table_in(source, types)

    options = {name: given[name] for name in options_of(function) if name in given}
    for name in FILES & options.keys():
        text = data.select_dtypes("str") if name == "newdata" else ()
        options[name] = new_rows(options[name], dict.fromkeys(text, "text"))
    validation = {name: given[name] for name in ("cv", "repeats", "permutations") if name in given}
    bare = len(validation) == 1 and validation.get("cv") is True
    if bare and "CV" in inspect.signature(function).parameters:
        options["CV"] = validation.pop("cv")  # MASS's list of the classes and posteriors
    shown = result = function(args.formula, data, **options)
    if any(value is not False for value in validation.values()):
        if args.output and not args.predict:
            raise PydiscrimError(
                "--output would not be cross-validated. Use --report or --predict."
            )
        shown = _rule(result, args).assess(**validation, seed=given.get("seed", 0))

    types = getattr(result, "input_types", {})
    wanted = {
        "style": args.style,
        "show": args.show,
        "testdata": args.testdata and new_rows(args.testdata, types),
        **{name: given[name] for name in OF_SUMMARY},
    }
    wanted = {name: value for name, value in wanted.items() if value is not None}
    rows = options.get("newdata", data)
    table = _predictions(result, rows, args) if args.predict or args.output else None
    if args.save:
        save = _method(_rule(result, args), "save", "--save")
        save(args.save, allow_disclosure=args.allow_disclosure)
    if args.plot:
        figure = extra("matplotlib.figure", "plot").Figure(layout="constrained")
        _method(shown, "plot", "--plot")(*filter(None, [args.kind]), ax=figure.subplots())
        with files.replacing(args.plot) as scratch:
            figure.savefig(scratch, dpi=150)

    def report() -> Report:
        return _summary(shown, wanted).laid_out(args.width, args.center_pages)

    as_r = isinstance(shown, Prediction) or getattr(shown, "convention", None) == "r"
    listing = str(result) if as_r and not wanted else None
    if args.report and listing is not None and args.report.lower().endswith(".txt"):
        files.save_text(listing, args.report)
    elif args.report:
        files.save_report(report(), args.report, args.width)
    elif table is None or args.output:
        print(listing or report().to_text())
    if table is not None:
        _deliver(table, args.output)


def _method(result: Any, name: str, option: str) -> Callable[..., Any]:
    if not hasattr(result, name):
        raise PydiscrimError(f"{option} does not apply to this analysis. Leave it out.")
    return getattr(result, name)


def _summary(result: Any, wanted: dict[str, Any]) -> Report:
    summary = _method(result, "summary", f"--{next(iter(wanted), 'report')}")
    for name in wanted.keys() - inspect.signature(summary).parameters.keys():
        raise PydiscrimError(f"--{name} does not apply to this analysis. Leave it out.")
    return summary(**wanted)


def _rule(result: Any, args: argparse.Namespace) -> Any:
    return result.discrim() if args.procedure == "stepdisc" else result


def _predictions(result: Any, rows: pd.DataFrame | None, args: argparse.Namespace) -> list[str]:
    """The CSV of the file to predict, or else of the rows analysed."""
    result = _rule(result, args)
    if args.predict:
        _method(result, "predict", "--predict")
        return list(_scored(result, args.predict, [], args))
    if not isinstance(result, Prediction):
        result = _method(result, "predict", "--output")(rows)
    return [files.csv_text(result if isinstance(result, pd.DataFrame) else result.to_frame()), "\n"]
