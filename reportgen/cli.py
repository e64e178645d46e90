"""The command line: arguments in, messages out. Each command imports what it needs, so help is instant."""

import argparse
import io
import json
import os
import signal
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from reportgen import __version__
from reportgen.builder.failures import BuildError
from reportgen.errors import FileChangedError, InputError

Arguments = argparse.Namespace
_AT_FAULT, _FAILED, _INTERRUPTED = 2, 1, 130


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace", line_buffering=True)
    given = _parser().parse_args(arguments)
    # A job runner's stop is then cleaned up after like Ctrl+C.
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        given.command(given)
    except (InputError, FileChangedError) as error:
        _tell("error", error.problems)
        return _AT_FAULT
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _FAILED
    except (BuildError, OSError) as error:
        _tell("error", [error])
        return _FAILED
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return _INTERRUPTED
    finally:
        signal.signal(signal.SIGTERM, before)
    return 0


def _tell(sort: str, messages: Iterable[object]) -> None:
    for message in messages:
        print(f"{sort}: {message}", file=sys.stderr)


def _build(given: Arguments) -> None:
    from reportgen.builder.building import build

    names = ("output", "formats", "only", "edition", "jobs", "cache", "strict", "scheduler", "plugins")
    built = build(given.study, **{name: getattr(given, name) for name in names if name in given})
    _tell("warning", built.warnings)
    print(f"Built {built.folder}")


def _check(given: Arguments) -> None:
    from reportgen.builder.building import check

    found = check(given.study, jobs=given.jobs, cache=given.cache, plugins=given.plugins)
    _tell("data check", found.findings)
    _tell("warning", found.warnings)
    if found.problems:
        raise InputError(*found.problems)
    print(f"No problems found in {given.study}. Warnings: {len(found.warnings)}.")


def _init(given: Arguments) -> None:
    from reportgen.starter import init

    print(*init(given.data, given.config), sep="\n")


def _demo(given: Arguments) -> None:
    from reportgen import demo

    given.study = demo.write(given.name, given.folder)
    given.output = given.folder / "package"
    _build(given)


def _serve(given: Arguments) -> None:
    from reportgen.builder.serving import serve

    serve(given.path, given.port, given.edition, given.plugins)


def _verify(given: Arguments) -> None:
    from reportgen.builder.manifest import verify

    print(f"All {verify(given.folder):,} files match the manifest.")


def _compare(given: Arguments) -> None:
    from reportgen.builder.comparing import compare

    found = compare(given.a, given.b, given.tolerance)
    for line in found.differences:
        print(line)
    if found.differences:
        raise InputError(f"{len(found.differences):,} of {found.count:,} numbers differ.")
    print(f"All {found.count:,} numbers agree.")


def _kinds(given: Arguments) -> None:
    from reportgen.builder.outputs import reference, registry
    from reportgen.builder.plugin_files import absolute_paths, read_plugins

    with registry.including(read_plugins(absolute_paths(given.plugins))):
        if given.schema:
            print(json.dumps(reference.json_schema(), indent=2))
        else:
            print(reference.kind_text(given.kind) if given.kind else reference.kinds_text())


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="reportgen",
        description="Turns a clinical trial's datasets into a review package: a static site and a PDF.",
        epilog="The exit status is 0 on success, 2 if the input is at fault or a check finds a difference, "
        "and 1 for any other failure.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"reportgen {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def command(name: str, run: Callable[[Arguments], None], does: str) -> Callable[..., object]:
        own = commands.add_parser(name, help=does, description=does, allow_abbrev=False)
        own.set_defaults(command=run)
        return own.add_argument

    def work_flags(add: Callable[..., object], renders: bool = True) -> None:
        if renders:
            formats = (
                "the formats to write: any of html, pdf and rtf, separated by commas (default: html,pdf)"
            )
            add("--format", dest="formats", default="html,pdf", metavar="LIST", help=formats)
        add(
            "--jobs",
            type=int,
            metavar="N",
            help="how many processes to run at once (default: one for each core, at most 8)",
        )
        add(
            "--no-cache",
            dest="cache",
            action="store_false",
            help="compute everything afresh, and keep nothing for the next build",
        )

    def plugin_flag(add: Callable[..., object]) -> None:
        does = "add the kind of output that this Python file defines; give the flag once for each file"
        add("--plugin", dest="plugins", type=Path, action="append", default=[], metavar="FILE.py", help=does)

    add = command(
        "build", _build, "Build the report that a study file describes, as a folder called a package."
    )
    add("study", type=Path, metavar="STUDY.yaml", help="the study file")
    add(
        "--output",
        type=Path,
        metavar="DIR",
        help="the folder to write or replace (default: package, beside the study file)",
    )
    add(
        "--only",
        nargs="+",
        action="extend",
        default=[],
        metavar="ID",
        help="build only the outputs with these ids",
    )
    add("--edition", metavar="NAME", help="build only this edition: open or closed")
    work_flags(add)
    add("--strict", action="store_true", help="fail, and write no package, if there is any warning")
    add(
        "--scheduler",
        metavar="ADDRESS",
        help="draw the figures and pages on the Dask cluster at this address",
    )
    plugin_flag(add)

    add = command(
        "check", _check, "Report every problem in the study file and the data, without writing a package."
    )
    add("study", type=Path, metavar="STUDY.yaml", help="the study file")
    work_flags(add, renders=False)
    plugin_flag(add)

    add = command("init", _init, "Write a first study file for a folder of ADaM or SDTM datasets.")
    add("data", type=Path, metavar="DATA_DIR", help="the folder that holds the datasets")
    add("--config", type=Path, metavar="STUDY.yaml", help="the file to write (default: study.yaml)")

    add = command("demo", _demo, "Write a demo study and build it.")
    names = ("pilot", "body", "growth", "pk", "committee", "csr", "fda", "oncology", "vaccine")
    add("name", nargs="?", default="pilot", choices=names, help="the demo to build (default: pilot)")
    where = "the folder for the demo's study file, data and package (default: reportgen-demo)"
    add("--output", dest="folder", type=Path, default=Path("reportgen-demo"), metavar="DIR", help=where)
    work_flags(add)

    add = command(
        "serve",
        _serve,
        "Serve a package's site on this machine. Given a study file, build the site again after each edit.",
    )
    add("path", type=Path, metavar="DIR|STUDY.yaml", help="a package's folder, or a study file")
    add(
        "--port",
        type=int,
        metavar="N",
        help="the port to listen on (default: 8000, or a free one if that is taken)",
    )
    add("--edition", metavar="NAME", help="the edition to serve (default: closed)")
    plugin_flag(add)

    add = command(
        "verify", _verify, "Check that no file of a package was changed, removed or added since the build."
    )
    add("folder", type=Path, metavar="DIR", help="the package's folder")

    add = command("compare", _compare, "List every number that differs between two sets of results.")
    add("a", type=Path, metavar="A", help="a package, or a folder of results files")
    add("b", type=Path, metavar="B", help="the package or folder to compare it with")
    allowed = "the largest absolute difference at which two numbers still agree (default: 1e-8)"
    add("--tolerance", type=float, default=1e-8, metavar="X", help=allowed)

    add = command("kinds", _kinds, "List the kinds of output, or one kind's options.")
    add("kind", nargs="?", metavar="KIND", help="the kind whose options to list, such as ae_table")
    add("--schema", action="store_true", help="print the JSON Schema of the study file")
    plugin_flag(add)
    return parser
