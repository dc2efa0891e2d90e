"""The public surface as lines of `owner: fact`, so that a recorded one can be compared with today's."""

import dataclasses
import inspect
import json
from functools import cached_property
from pathlib import Path
from typing import get_args, get_type_hints

import click
from click.testing import CliRunner
from starlette.testclient import TestClient

import seqmon
from sample_trail import EXPORT
from seqmon.cli.main import main
from seqmon.fields import (
    FIELDS,
    MAPPED_FIELDS,
    Filters,
    LotBatchOptions,
    LotDecisionFilters,
    LotFilters,
    LotOptions,
    NewLotBatch,
    Options,
    PartOptions,
)
from seqmon.plans.families import FAMILIES
from seqmon.web.app import create_app

REQUIRES = "requires "
# JSON objects whose keys are data, or remarks on how a plan was found.
FREE_FORM = ("tags", "verdicts", "origin", "attributes")
WALD = "--family binomial --good 5% --bad 40% --producer-risk 10% --consumer-risk 10%"
# What follows `seqmon`, run in this order on the sample trail. The part before the bar names the output.
JSON_COMMANDS = (
    "plan show | finite-lot",
    "plan show | unit-by-unit",
    "plan list |",
    "plan evaluate | double --at 2%",
    "plan evaluate | finite-lot --at 2%",
    "plan compare | binomial truncated-sprt",
    f"plan sprt | {WALD} --at 5%",
    f"plan design | {WALD} --stages 2 --method inclusion",
    "plan standard mil-105e | --lot-size 500 --aql 2.5",
    "plan standard mil-781 | --plan IV-D --mtbf 500",
    "plan import | table.json",
    "plan add | double --name again",
    "status |",
    "status RUN | corrected",
    "status RUN | meters",
    "history |",
    "history --batches |",
    "history --events |",
    "history --by | supplier",
    "scorecard | --by supplier,month",
    "plan demonstrate | --reliability 95% --confidence 90% --mission 9 --weibull-shape 2",
    "status RUN | chambers",
    "watch | --name erp --once --exec cat",
    "audit keygen | -o audit.key",
    "close | wear/open --reason Friday",
    "report | corrected -o report.html",
    "audit verify |",
    "audit checkpoint |",
    "audit rebuild |",
    "audit reconcile | --reason again",
    "backup | spare.db",
    "copy | moved.db",
    "token create | another --role read",
    "token revoke | another",
    "token list |",
    f"ingest | {EXPORT} --plan double",
    f"undo | {EXPORT} --reason again",
    "split | held --key a --stage 1 --failures-before 2 --reason tally",
    "record | held --key b --samples 1 --failures 0",
    "correct | held --key b --samples 2 --reason recount",
    "status RUN | drives",
    "clear | cleared --reason again",
    "abandon | held --reason stopped",
    "dispose | held scrap --reason stopped",
    "part list |",
    "part show | bushing --lot-size 500",
    "part evaluate | clip --lot-size 500 --at 2%",
    "part add | parts.csv",
    "lot open | new --part cap --lot-size 50",
    "lot record | new --samples 13 --failures 13",
    "lot ingest | lots.csv --part cap --lot-size 50",
    "lot resubmit | new --reason sorted",
    "lot dispose | new waive --reason urgent",
    "lot clear | south-9 --reason checked",
    "lot void | north-4 --reason twice",
    "lot status |",
    "lot status RUN | 1041",
    "lot history |",
    "lot report | 1041 -o lot.html",
    "switching set | cap normal --reason audit",
    "switching list |",
)


def surface(monitor, db):
    """`monitor` holds the sample trail at `db`, which this adds to. The current folder is the one it was made in."""
    facts = [*_python(), *_keywords(), *_command("seqmon", main), *_routes(monitor), *_printed_json(db)]
    return sorted({f"{owner}: {fact}" for owner, fact in facts})


def breaks(recorded, current):
    """What would stop a program written against `recorded`. Additions do not, unless they must be given."""
    owners = {line.partition(": ")[0] for line in recorded}
    gone = [f"gone: {line}" for line in set(recorded) - set(current) if f": {REQUIRES}" not in line]
    demanded = [
        f"new: {line}"
        for line in set(current) - set(recorded)
        if f": {REQUIRES}" in line and line.partition(": ")[0] in owners
    ]
    return sorted(gone + demanded)


def _python():
    for name in seqmon.__all__:
        yield "seqmon.__all__", name
        value = getattr(seqmon, name)
        yield from (_class if inspect.isclass(value) else _function)(f"seqmon.{name}", value)


def _function(owner, function):
    yield owner, "is callable"
    parameters = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    for position, each in enumerate(parameters):
        if each.kind in (each.VAR_KEYWORD, each.VAR_POSITIONAL):
            yield owner, f"takes {each.kind.description} arguments"
            continue
        if each.kind != each.POSITIONAL_ONLY:
            yield owner, f"takes {each.name}"
        if each.kind != each.KEYWORD_ONLY:
            yield owner, f"takes {each.name} at position {position}"
        if each.default is each.empty:
            yield owner, REQUIRES + each.name


def _class(owner, cls):
    for base in cls.__mro__[1:]:
        if base.__name__ in seqmon.__all__:
            yield owner, f"is a {base.__name__}"
    if issubclass(cls, Exception):
        return
    if dataclasses.is_dataclass(cls):
        yield from ((owner, f"has {path}") for path in _field_paths(cls))
    # Users only receive the dataclasses that have a generated constructor, so those may gain fields.
    if not (dataclasses.is_dataclass(cls) and cls.__dataclass_params__.init):
        yield from _function(owner, cls)
    for name, member in inspect.getmembers(cls):
        if name.startswith("_") and name not in ("__enter__", "__bool__"):
            continue
        if isinstance(member, property | cached_property):
            yield owner, f"has {name}"
        elif inspect.isfunction(member) or inspect.ismethod(member):
            yield from _function(f"{owner}.{name}", member)


def _field_paths(hint):
    """Nested results are known by their path, since their classes' names are not public."""
    for argument in get_args(hint):
        yield from _field_paths(argument)
    if not dataclasses.is_dataclass(hint):
        return
    for field in dataclasses.fields(hint):
        # A plan's family object is for seqmon's own use; `family` and `settings` are its public face.
        if not field.name.startswith("_") and field.name != "model":
            yield field.name
            yield from (f"{field.name}.{path}" for path in _field_paths(get_type_hints(hint)[field.name]))


def _keywords():
    """The names that reach functions through `**keywords`, and files through their headers."""
    yield from (("ingest options", name) for name in Options.__annotations__)
    yield from (("ingest columns", name) for name in (*FIELDS, *MAPPED_FIELDS))
    for group in (LotOptions, LotBatchOptions, NewLotBatch, LotFilters, LotDecisionFilters, PartOptions):
        yield from ((group.__name__, name) for name in group.__annotations__)
    yield from (("history filters", name) for name in Filters.__annotations__)
    for name, family in FAMILIES.items():
        yield "families", name
        yield f"family {name}", "exists"
        for setting in dataclasses.fields(family):
            yield f"family {name}", f"takes {setting.name}"
            if setting.default is dataclasses.MISSING:
                yield f"family {name}", REQUIRES + setting.name


def _command(owner, command):
    yield owner, "is a command"
    arguments = [each for each in command.params if isinstance(each, click.Argument)]
    for each in command.params:
        names = (
            [f"argument {arguments.index(each) + 1}"]
            if each in arguments
            else each.opts + each.secondary_opts
        )
        for name in names:
            yield owner, f"takes {name}" + (" alone" if getattr(each, "is_flag", False) else "")
            if each.multiple or each.nargs == -1:
                yield owner, f"takes {name} many times"
            for choice in getattr(each.type, "choices", ()):
                yield owner, f"takes {name} {choice}"
        if each.required:
            yield owner, REQUIRES + max(names, key=len)
    if isinstance(command, click.Group):
        context = click.Context(command)
        for name in command.list_commands(context):
            yield from _command(f"{owner} {name}", command.get_command(context, name))


def _routes(monitor):
    app = create_app(monitor)
    for route in app.routes:  # The pages, which the OpenAPI document leaves out.
        if not getattr(route, "include_in_schema", True) and not hasattr(route, "dependant"):
            yield from ((f"{method} {route.path}", "is served") for method in route.methods)
    token = monitor.create_token("reader", "read")
    reply = TestClient(app).get("/openapi.json", headers={"Authorization": f"Bearer {token}"})
    document = reply.raise_for_status().json()
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            owner = f"{method.upper()} {path}"
            yield owner, "is served"
            parameters = operation.get("parameters", [])
            query = {
                "properties": {each["name"]: each["schema"] for each in parameters},
                "required": [each["name"] for each in parameters if each.get("required")],
            }
            yield from _schema(owner, "parameter", query, document)
            for content in operation.get("requestBody", {}).get("content", {}).values():
                yield from _schema(owner, "body", content["schema"], document)
            for content in operation["responses"]["200"]["content"].values():
                yield from _schema(owner, "reply", content.get("schema", {}), document)


def _schema(owner, path, schema, document):
    if "$ref" in schema:
        schema = document["components"]["schemas"][schema["$ref"].rpartition("/")[2]]
    for part in (*schema.get("anyOf", ()), *schema.get("oneOf", ()), *schema.get("allOf", ())):
        yield from _schema(owner, path, part, document)
    if "items" in schema:
        yield from _schema(owner, f"{path}[]", schema["items"], document)
    if not path.startswith("reply"):
        yield from ((owner, f"{path} may be {choice}") for choice in schema.get("enum", ()))
        # The object is the owner, so that a new optional object may have required keys.
        yield from ((f"{owner} {path}", REQUIRES + name) for name in schema.get("required", ()))
        if "properties" in schema:
            yield f"{owner} {path}", "is an object"
    for name, inner in schema.get("properties", {}).items():
        yield owner, f"{path}.{name}"
        yield from _schema(owner, f"{path}.{name}", inner, document)


def _printed_json(db):
    Path("parts.csv").write_text("part,check,scheme,aql\ncap,bent,z1.4,1.0\n")
    Path("lots.csv").write_text("lot,samples,bent\nbad,13,13\nwaiting,1,0\n")
    for line in JSON_COMMANDS:
        name, _, rest = line.partition(" |")
        words = [*name.removesuffix(" RUN").split(), *rest.split(), "--json"]
        result = CliRunner().invoke(main, words, env={"SEQMON_DB": str(db)}, catch_exceptions=False)
        assert result.exit_code == 0, f"seqmon {' '.join(words)}\n{result.output}"
        yield from ((f"seqmon {name} --json", path) for path in _key_paths(json.loads(result.stdout)))


def _key_paths(node, path=""):
    if isinstance(node, list):
        for item in node:
            yield from _key_paths(item, f"{path}[]")
    elif isinstance(node, dict):
        for key, value in node.items():
            yield f"{path}.{key}"
            if key == "payload":
                yield from _key_paths(value, f"{path}.payload({node['kind']})")
            elif key not in FREE_FORM:
                yield from _key_paths(value, f"{path}.{key}")
