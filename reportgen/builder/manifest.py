"""manifest.json: what a package was built from and what it holds."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from reportgen.builder.blobs import names_below
from reportgen.builder.plan import EditionPlan, Warnings
from reportgen.cache import checksum
from reportgen.errors import InputError, Problem

NAME = "manifest.json"
FORMAT_VERSION = 1
EDITIONS = ("open", "closed")


def text(
    plan: EditionPlan, versions: Mapping[str, str], outputs: Mapping[str, str], warnings: Warnings
) -> str:
    identity = plan.look.identity
    record = {
        "generator": "reportgen",
        "format_version": FORMAT_VERSION,
        "study": identity["study"],
        "edition": plan.name,
        "date": identity["date"] or None,
        "data_as_of": identity["data_as_of"] or None,
        "versions": versions,
        "inputs": plan.checksums,
        "outputs": dict(sorted(outputs.items())),
        "warnings": [{"message": message, "outputs": ids} for message, ids in warnings.items()],
    }
    return json.dumps(record, indent=2, ensure_ascii=False) + "\n"


def listed(folder: Path) -> dict[str, str] | None:
    """The checksum of each file that a package should hold; None if the folder is no package of ours."""
    try:
        record = json.loads((folder / NAME).read_bytes())
    except (OSError, ValueError, RecursionError):
        return None
    if not isinstance(record, dict) or record.get("generator") != "reportgen":
        return None
    if isinstance(version := record.get("format_version"), int) and version > FORMAT_VERSION:
        raise InputError(f"{folder} was built by a later reportgen. Upgrade this one.")
    return record["outputs"] if isinstance(record.get("outputs"), dict) else None


def packages(folder: Path) -> dict[str, Path]:
    """The folder under the name "" if it is a package, or else the editions in it."""
    if listed(folder) is not None:
        return {"": folder}
    return {name: folder / name for name in EDITIONS if listed(folder / name) is not None}


@dataclass(frozen=True)
class Audit:
    count: int
    changed: list[str]
    missing: list[str]
    added: list[str]


def audit(package: Path) -> Audit:
    """Only files found in the package are opened, whatever names its manifest gives."""
    expected = listed(package) or {}
    present = set(names_below(package)) - {NAME}

    def intact(name: str) -> bool:
        path = package / name
        return path.is_file() and not path.is_symlink() and checksum(path) == expected[name]

    changed = sorted(name for name in present & expected.keys() if not intact(name))
    return Audit(len(expected), changed, sorted(expected.keys() - present), sorted(present - expected.keys()))


def verify(folder: Path) -> int:
    """The number of files checked. Raises InputError that names each one changed, missing or added."""
    found = packages(folder)
    if not found:
        raise InputError(f"{folder} is no package: its {NAME} is missing or damaged.")
    problems, count = [], 0
    for name, package in found.items():
        state = audit(package)
        count += state.count
        for fault, files in (("changed", state.changed), ("missing", state.missing), ("added", state.added)):
            problems += [Problem(fault, f"{name}/{file}" if name else file) for file in files]
    if "" not in found:
        for path in sorted(path for path in folder.iterdir() if path.name not in found):
            fault = f"its {NAME} is missing or damaged" if path.name in EDITIONS else "added"
            problems.append(Problem(fault, path.name))
    if problems:
        raise InputError(*problems)
    return count
