"""YAML read so that nothing is guessed: every scalar stays text until a setting says what it is."""

import codecs
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.nodes import MappingNode, Node, SequenceNode

from reportgen import limits
from reportgen.errors import InputError, Problem

Location = tuple[str | int, ...]
_ENTRY_END = re.compile(r"\s*[,}]")


class Bare(str):
    """An unquoted scalar. `14.10` and `NO` are kept as typed."""


def native(value: Any) -> Any:
    """The value with its bare scalars read as JSON would: for settings that have no types of their own."""
    if isinstance(value, dict):
        return {str(name): native(item) for name, item in value.items()}
    if isinstance(value, list):
        return [native(item) for item in value]
    if not isinstance(value, Bare):
        return value
    if value.lower() in ("true", "false"):
        return value.lower() == "true"
    if value[-1:].isdigit():
        for number in (int, float):
            try:
                return number(value)
            except ValueError:
                continue
    return str(value)


def _western(raw: bytes, name: str, fault: UnicodeDecodeError) -> str:
    """Windows-1252, unless the bytes look like UTF-8 in part, or like another alphabet."""
    if re.search(rb"[\xc2\xc3][\x80-\xbf]|[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", raw.replace(b"\xa0", b" ")):
        line = raw.count(b"\n", 0, fault.start) + 1
        raise InputError(Problem("this line is not UTF-8 text. Save the file as UTF-8.", f"{name}:{line}"))
    return raw.decode("cp1252")


def read_text(path: Path) -> str:
    """A text file as any editor saves it: UTF-8, UTF-16 with a mark, or else Windows-1252."""
    raw = path.read_bytes()
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        text = raw.decode("utf-32", "replace")
    elif raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = raw.decode("utf-16", "replace")
    else:
        try:
            text = raw.decode("utf-8-sig")
        except UnicodeDecodeError as fault:
            text = _western(raw, path.name, fault)
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


@dataclass
class Document:
    """The values of a study file, with the line of each, and the faults that did not stop its reading.

    `strays` are the keys within { } that have no colon after them, as the text after an unquoted comma has not.
    """

    name: str
    text: str
    values: Any = None
    lines: dict[Location, int] = field(default_factory=dict)
    faults: list[tuple[int, str]] = field(default_factory=list)
    strays: set[Location] = field(default_factory=set)

    def line(self, location: Location) -> int:
        """The line of a value, or of the nearest value that holds it."""
        while location and location not in self.lines:
            location = location[:-1]
        return self.lines.get(location, 1)

    def place(self, location: Location) -> str:
        return f"{self.name}:{self.line(location)}"

    def fault(self, location: Location, message: str) -> None:
        self.faults.append((self.line(location), message))

    def stray_message(self, location: Location) -> str | None:
        if location not in self.strays:
            return None
        return (
            f'"{location[-1]}" is read as a key with no value. Within {{ }}, text that holds a comma needs quotes, '
            'as in title: "Liver, second look", and a list needs [ ].'
        )

    def refuse_if_faulty(self) -> None:
        if self.faults:
            ordered = sorted(self.faults, key=lambda fault: fault[0])
            raise InputError(*(Problem(message, f"{self.name}:{line}") for line, message in ordered))

    def _convert(self, node: Node, location: Location) -> Any:
        self.lines.setdefault(location, node.start_mark.line + 1)
        if len(self.lines) > limits.STUDY_FILE_VALUES or len(location) > limits.STUDY_FILE_DEPTH:
            raise _too_complex(self.place(location))
        if isinstance(node, SequenceNode):
            return [self._convert(item, (*location, at)) for at, item in enumerate(node.value)]
        if isinstance(node, MappingNode):
            return self._mapping(node, location)
        if getattr(node, "style", None):
            return node.value
        return None if node.value in ("", "~", "null") else Bare(node.value)

    def _mapping(self, node: MappingNode, location: Location) -> dict[str, Any]:
        values: dict[str, Any] = {}
        inherited: dict[str, Any] = {}
        for name_node, value_node in node.value:
            name, line = name_node.value, name_node.start_mark.line + 1
            if not isinstance(name, str):
                self.faults.append((line, "a key must be plain text. Put quotes round text with { or [."))
            elif name in values:
                first = self.lines[(*location, name)]
                self.faults.append((line, f'"{name}" is given twice (first on line {first}). Keep one.'))
            elif name == "<<":
                merged = self._convert(value_node, (*location, name))
                for part in merged if isinstance(merged, list) else [merged]:
                    if isinstance(part, dict):
                        inherited = part | inherited
                    else:
                        self.faults.append((line, '"<<" must name a block of keys, as in <<: *defaults.'))
            else:
                self.lines[(*location, name)] = line
                values[name] = self._convert(value_node, (*location, name))
                if (
                    node.flow_style
                    and values[name] is None
                    and _ENTRY_END.match(self.text, name_node.end_mark.index)
                ):
                    self.strays.add((*location, name))
        return inherited | values


def _too_complex(place: str) -> InputError:
    message = (
        f"the study file holds more than {limits.STUDY_FILE_VALUES:,} values once its aliases are expanded, "
        f"or nests more than {limits.STUDY_FILE_DEPTH} deep. Use fewer aliases within aliases."
    )
    return InputError(Problem(message, place))


def read_document(path: Path) -> Document:
    try:
        if path.stat().st_size > limits.STUDY_FILE_BYTES:
            most = f"{limits.STUDY_FILE_BYTES:,} bytes"
            raise InputError(
                Problem(f"a study file may hold {most}. Move long text to .md files.", path.name)
            )
        document = Document(path.name, read_text(path))
    except OSError as error:
        remedy = "Give the path of a study file; `reportgen init DATA_DIR` writes one."
        raise InputError(Problem(f"cannot be read ({error.strerror}). {remedy}", str(path))) from None
    try:
        root = YAML(typ="safe", pure=True).compose(document.text)
    except RecursionError:
        raise _too_complex(document.place(())) from None
    except YAMLError as error:
        raise InputError(_syntax_problem(document, error)) from None
    if root is None:
        raise InputError(
            Problem("this file is empty. `reportgen init DATA_DIR` writes one.", document.place(()))
        )
    document.values = document._convert(root, ())
    return document


def _syntax_problem(document: Document, error: YAMLError) -> Problem:
    if not isinstance(error, MarkedYAMLError):
        line = document.text.count("\n", 0, getattr(error, "position", 0)) + 1
        message = "this line holds a control character. Remove it, and save the file as UTF-8 text."
        return Problem(message, f"{document.name}:{line}")
    line = error.problem_mark.line
    if "\t" in "".join(document.text.split("\n")[line : line + 1]):
        return Problem("YAML does not allow a tab here. Use spaces.", f"{document.name}:{line + 1}")
    for near in range(max(line - 1, 0), line + 1):  # the parser notices a line late
        if re.match(r"[ -]*(\w+:)?\xa0", "".join(document.text.split("\n")[near : near + 1])):
            message = "this line has a no-break space, as text copied from a page may. Retype its spaces."
            return Problem(message, f"{document.name}:{near + 1}")
    if "escape" in str(error.problem):
        message = "in double quotes, a backslash starts an escape. Use single quotes, or / in a path."
        return Problem(message, f"{document.name}:{line + 1}")
    opened = f" ({error.context} from line {error.context_mark.line + 1})" if error.context_mark else ""
    remedy = "Check the indentation and the brackets, and put quotes round text that holds a colon."
    return Problem(f"not valid YAML: {error.problem}{opened}. {remedy}", f"{document.name}:{line + 1}")
