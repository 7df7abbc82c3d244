"""What a release offered keeps working: its arguments, flags, members and table names.

Each file in fixtures/released/ records one release and is never edited. Additions pass.
To record a later release, check it out and run, from the project's root:

    PYTHONPATH=. python tests/test_released.py > tests/fixtures/released/COMMIT.toml

First add its new procedures and listings to CALLS. Keep the labels that are there.
"""

import ast
import contextlib
import inspect
import io
import json
import re
import textwrap
import tomllib
import warnings
from pathlib import Path

import pytest

import pydiscrim
import pydiscrim.psych
import pydiscrim.sklearn
from pydiscrim import cli, datasets

RELEASES = sorted((Path(__file__).parent / "fixtures" / "released").glob("*.toml"))
CALLS = {
    "lda": 'lda("Species ~ .", iris)',
    "lda prediction": 'lda("Species ~ .", iris).predict(iris)',
    "lda assessment": 'lda("Species ~ .", iris).assess(cv=True)',
    "lda CV": 'lda("Species ~ .", iris, CV=True)',
    "qda": 'qda("Species ~ .", iris)',
    "discrim": 'discrim("Species ~ .", iris)',
    "discrim test": 'discrim("Species ~ .", iris, pool="test")',
    "discrim npar": 'discrim("Species ~ .", iris, method="npar", r=0.5, kernel="normal")',
    "discrim spss": 'discrim("Species ~ .", iris, convention="spss")',
    "candisc": 'candisc("Species ~ .", iris)',
    "stepdisc": 'stepdisc("Species ~ .", iris)',
    "stepdisc spss": 'stepdisc("Species ~ .", iris, convention="spss")',
    "gda": 'gda("Species ~ .", iris[::2], newdata=iris[1::2], model="aI")',
    "gda link": 'gda("Species ~ .", iris[::2], newdata=iris[1::2], model="I").links["I"]',
    "princomp": "princomp(crime)",
    "princomp sas": 'princomp(crime, convention="sas")',
    "princomp spad": 'princomp(crime, convention="spad")',
    "prcomp": "prcomp(crime, scale=True)",
    "factor": 'factor(crime, priors="smc", nfactors=2, rotate="promax")',
    "factor varimax": 'factor(crime, nfactors=2, rotate="varimax")',
    "factor ml": 'factor(crime, method="ml", nfactors=2, heywood=True)',
    "factor spss": 'factor(crime, rotate="oblimin", convention="spss")',
    "factor spss ml": 'factor(crime, method="ml", nfactors=2, rotate="varimax", convention="spss")',
    "factanal": 'factanal(crime, 2, scores="regression")',
    "nfactors": "nfactors(crime)",
    "varimax": "varimax(factor(crime, nfactors=2).loadings)",
    "promax": "promax(factor(crime, nfactors=2).loadings)",
    "oblimin": "oblimin(factor(crime, nfactors=2).loadings)",
    "psych.fa": "psych.fa(crime, nfactors=2)",
    "psych.principal": "psych.principal(crime, nfactors=2)",
    "psych.fa_parallel": "psych.fa_parallel(crime)",
    "psych.KMO": "psych.KMO(crime)",
    "psych.cortest_bartlett": "psych.cortest_bartlett(crime)",
    "psych.polychoric": "psych.polychoric((crime > crime.median()) + 0)",
    "Job": 'run_program("proc princomp; run;", data=crime, language="sas")',
    "Moments": 'Moments.from_data("Species ~ .", iris)',
    "Report": 'candisc("Species ~ .", iris).summary()',
    "sklearn.LDA": "sklearn.LDA().fit(iris.iloc[:, :4], iris.Species)",
    "sklearn.QDA": "sklearn.QDA().fit(iris.iloc[:, :4], iris.Species)",
    "sklearn.StepwiseSelector": "sklearn.StepwiseSelector().fit(iris.iloc[:, :4], iris.Species)",
    "sklearn.FactorAnalysis": "sklearn.FactorAnalysis().fit(crime)",
}


def is_ours(thing):
    return (getattr(thing, "__module__", None) or "").startswith("pydiscrim")


def signature(function):
    """The arguments as `def` would have them, without their types."""
    bare = [p.replace(annotation=p.empty) for p in inspect.signature(function).parameters.values()]
    return str(inspect.Signature(bare))


def flags(*command):
    with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
        cli.main([*command, "--help"])
    heads = re.findall(r"(?m)^  (-\S+(?: \S+)*)", text.getvalue())
    return re.findall(r"(?<!\S)--?\w[\w-]*", " ".join(heads))


def members(result):
    """The public members that can be read, less those that other libraries supply."""
    found = {}
    for name in dir(result):
        home = next((each for each in type(result).__mro__ if name in vars(each)), type(result))
        if is_ours(home) and not name.startswith("_"):
            with contextlib.suppress(AttributeError, pydiscrim.PydiscrimError):
                found[name] = getattr(result, name)
    return {name: x for name, x in found.items() if is_ours(x) or not inspect.isroutine(x)}


def table_names(result):
    everything = {"show": "all"} if "show" in inspect.signature(result.summary).parameters else {}
    return list(result.summary(**everything))


def surface():
    """The public surface of the package as imported, in the form of a release's file."""
    public = {name: getattr(pydiscrim, name) for name in pydiscrim.__all__}
    scope = public | {"psych": pydiscrim.psych, "sklearn": pydiscrim.sklearn}
    scope["iris"] = datasets.load("iris")
    scope["crime"] = datasets.load("crime").set_index("city")
    with warnings.catch_warnings(action="ignore", category=pydiscrim.PydiscrimWarning):
        results = {label: eval(call, scope) for label, call in CALLS.items()}
        owners = {label: members(result) for label, result in results.items()}
        tables = {key: table_names(results[key]) for key in owners if "summary" in owners[key]}
    owners["pydiscrim"] = public
    owners["datasets"] = {name: getattr(datasets, name) for name in datasets.__all__}
    owners["psych"] = {name: getattr(pydiscrim.psych, name) for name in pydiscrim.psych.__all__}
    commands = [*cli.PROCEDURES, "run", "port", "predict"]
    functions = {label: type(results[label]) for label in results if label.startswith("sklearn.")}
    for label, owned in owners.items():
        functions |= {f"{label}.{name}": f for name, f in owned.items() if inspect.isroutine(f)}
    return {
        "arguments": {name: signature(function) for name, function in functions.items()},
        "flags": {"pydiscrim": flags()} | {name: flags(name) for name in commands},
        "members": {label: list(owned) for label, owned in owners.items()},
        "tables": tables,
        "data": {name: list(datasets.load(name)) for name in datasets.names()},
    }


def parameters(text):
    """By name, each argument's position (None if keyword-only) and default (None if required)."""
    args = ast.parse(f"def f{text}: ...").body[0].args
    placed = args.posonlyargs + args.args
    defaults = [None] * (len(placed) - len(args.defaults)) + args.defaults + args.kw_defaults
    found = {
        each.arg: (k if each in placed else None, default and ast.unparse(default))
        for k, (each, default) in enumerate(zip(placed + args.kwonlyargs, defaults, strict=True))
    }
    rest = {"*args": args.vararg, "**kwargs": args.kwarg}
    return found | {name: (None, "()") for name, each in rest.items() if each}


def broken_arguments(released, current):
    """A default may become None, which means "by convention", and a required one may gain any."""
    old, new = parameters(released), parameters(current)
    for name, (place, default) in old.items():
        if name not in new:
            yield f"{name} is gone"
        elif place not in (None, new[name][0]):
            yield f"{name} has moved"
        elif default is not None and new[name][1] not in (default, "None"):
            yield f"{name} no longer defaults to {default}"
    yield from (f"{name} is now required" for name in new if name not in old and not new[name][1])


def breaks(released, current):
    for kind, owners in released.items():
        for owner, old in owners.items():
            new = current[kind].get(owner)
            if new is None:
                faults = ["all are gone"]
            elif kind == "arguments":
                faults = broken_arguments(old, new)
            else:
                faults = [f"{name} is gone" for name in old if name not in new]
            yield from (f"{kind} of {owner}: {fault}" for fault in faults)


def as_toml(recorded):
    """Lines of at most 100 characters, broken only between items."""
    lines = ["# Written by tests/test_released.py, and never edited."]
    for kind, owners in recorded.items():
        lines += ["", f"[{kind}]"]
        for owner, value in owners.items():
            if kind == "arguments":
                items = f"'''{value}'''".split(", ")
            else:
                items = re.split(r'(?<="), ', json.dumps(value, ensure_ascii=False))
            items[0] = f'"{owner}" = {items[0]}'
            text = ", ".join(item.replace(" ", "\0") for item in items)
            wrapped = textwrap.fill(
                text, 100, subsequent_indent="    ", break_long_words=False, break_on_hyphens=False
            )
            lines.append(wrapped.replace("\0", " "))
    return "\n".join(lines)


def test_every_release_still_holds():
    current = surface()
    assert RELEASES
    for path in RELEASES:
        faults = list(breaks(tomllib.loads(path.read_text(encoding="utf-8")), current))
        assert not faults, "\n".join([f"Since {path.stem}:", *faults])


@pytest.mark.parametrize(
    ("current", "fault"),
    [
        ("(a, b=1, c=0, *, k='x', new=2)", None),
        ("(a=0, b=None, k='x')", None),
        ("(a, b=1)", "k is gone"),
        ("(a, c=0, b=1, *, k='x')", "b has moved"),
        ("(a, *, b=1, k='x')", "b has moved"),
        ("(a, b=2, *, k='x')", "b no longer defaults to 1"),
        ("(a, b, *, k='x')", "b no longer defaults to 1"),
        ("(a, b=1, *, k='x', new)", "new is now required"),
    ],
)
def test_which_changes_of_arguments_break(current, fault):
    assert list(broken_arguments("(a, b=1, *, k='x')", current)) == ([fault] if fault else [])


def test_a_lost_name_breaks_and_a_new_one_does_not():
    released = {"tables": {"lda": ["Counts", "Levels"], "qda": ["Counts"]}}
    found = breaks(released, {"tables": {"lda": ["New", "Counts"], "new": []}})
    assert list(found) == ["tables of lda: Levels is gone", "tables of qda: all are gone"]


if __name__ == "__main__":
    print(as_toml(surface()))
