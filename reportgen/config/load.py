"""Reads a study file and validates it whole."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from reportgen.config import messages
from reportgen.config.document import Document, Location, read_document
from reportgen.config.fda_guide import GuideDisplay
from reportgen.config.fda_section import LEFT_OUT, outputs_of
from reportgen.config.fields import Context
from reportgen.config.options import Options
from reportgen.config.study_file import StudyFile
from reportgen.errors import nearest, suggest

M = TypeVar("M", bound=BaseModel)


@dataclass(frozen=True)
class Placed:
    """An output's options, its section's position, and the place of each key ("" for the output itself).

    `guide` is the display of the FDA's guide that it is, if a section's key `fda` made it.
    """

    options: Options
    section: int
    places: Mapping[str, str]
    guide: GuideDisplay | None = None


@dataclass(frozen=True)
class Config:
    """A valid study file.

    `files` are the others that it names, such as text and a logo. `words` are its words in upper case, which
    say what columns may be needed. `texts` are its single values as they were written, any of which may be a path.
    """

    path: Path
    settings: StudyFile
    outputs: tuple[Placed, ...]
    files: tuple[Path, ...]
    words: frozenset[str]
    lines: Mapping[Location, int]
    texts: tuple[str, ...] = ()

    def place(self, *location: str | int) -> str:
        """Like "study.yaml:31"."""
        return Document(self.path.name, "", lines=dict(self.lines)).place(location)


def load(path: Path, kinds: Mapping[str, type[Options]]) -> Config:
    """Raises InputError with every fault of the file, each with its line."""
    document = read_document(path)
    context = Context(path.resolve().parent)
    settings = _validate(StudyFile, document.values, (), document, context)
    outputs = []
    taken: dict[str, int] = {}
    for location, given in _outputs_of(document.values):
        if not isinstance(given, dict) or not isinstance(given.get("kind"), str):
            document.fault(location, "each output is a block with a kind, such as {kind: ae_table}.")
            continue
        kind, name = given["kind"], str(given.get("id") or "").lower()
        lead = f'output "{name or kind}": '
        if name in taken:
            document.fault((*location, "id"), f"{lead}line {taken[name]} has this id too. Make it unique.")
        elif name:
            taken[name] = document.line((*location, "id"))
        if kind not in kinds:
            document.fault((*location, "kind"), lead + _unknown_kind(kind, kinds, path.parent))
        elif options := _validate(kinds[kind], given, location, document, context, lead):
            places = {key: document.place((*location, key)) for key in ("", *given)}
            outputs.append(Placed(options, int(location[1]), places))
    if settings:
        _check_together(settings, document)
        outputs = sorted(
            [*_of_the_guide(settings, kinds, document, taken), *outputs], key=lambda own: own.section
        )
    document.refuse_if_faulty()
    assert settings
    words = frozenset(re.findall(r"\w+", document.text.upper()))
    lines = {location: line for location, line in document.lines.items() if "outputs" not in location}
    files, texts = tuple(sorted(context.files)), tuple(dict.fromkeys(_texts(document.values)))
    return Config(path.resolve(), settings, tuple(outputs), files, words, lines, texts)


def _texts(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _texts(item)


def _of_the_guide(
    settings: StudyFile, kinds: Mapping[str, type[Options]], document: Document, taken: Collection[str]
) -> Iterator[Placed]:
    """The outputs that the key `fda` stands for, and last the page that lists those which are left out."""
    asking = [at for at, section in enumerate(settings.sections) if section.fda]
    for at in asking[1:]:
        document.fault(("sections", at, "fda"), "fda: an earlier section has this key too. Keep one.")
    for at in asking[:1]:
        places = dict.fromkeys(("", "edition"), document.place(("sections", at, "fda")))
        last = {
            "kind": "text",
            "id": LEFT_OUT,
            "title": "Standard displays that are left out",
            "text": "None.",
        }
        for display, given in [*outputs_of(settings, at), (None, last)]:
            if given["id"] in taken:
                document.fault(
                    ("sections", at, "fda"), f'fda: it makes an output "{given["id"]}". Rename yours.'
                )
            yield Placed(kinds[given["kind"]].model_validate(given), at, places, display)


def _unknown_kind(kind: str, kinds: Collection[str], folder: Path) -> str:
    message, file = f'there is no kind "{kind}".', folder / f"{kind}.py"
    if re.fullmatch(r"[\w-]{1,80}", kind, re.ASCII) and file.is_file():
        return f"{message} If {file.name} beside the study file defines it, load that file with --plugin."
    own = "" if nearest(kind, kinds) else " To add a kind of your own, use --plugin FILE.py."
    return message + suggest(kind, kinds) + own


def _validate(
    model: type[M], given: Any, at: Location, document: Document, context: Context, lead: str = ""
) -> M | None:
    try:
        return model.model_validate(given, context=context)
    except ValidationError as error:
        for location, message in messages.faults(error, model):
            place = (*at, *location)
            document.fault(place, lead + (document.stray_message(place) or message))
        return None


def _outputs_of(values: Any) -> Iterator[tuple[Location, Any]]:
    """The outputs of a file that may be faulty in any other way."""
    sections = values.get("sections") if isinstance(values, dict) else None
    for position, section in enumerate(sections if isinstance(sections, list) else []):
        outputs = section.get("outputs") if isinstance(section, dict) else None
        for place, output in enumerate(outputs if isinstance(outputs, list) else []):
            yield ("sections", position, "outputs", place), output


def _check_together(settings: StudyFile, document: Document) -> None:
    arms, previous = settings.arms, settings.previous
    names = [name.casefold() for name in arms.order]
    if len(set(names)) < len(names):
        document.fault(("arms", "order"), "arms.order: an arm is listed twice. Keep one.")
    if arms.control and names and arms.control.casefold() not in [*names, *map(str.casefold, arms.pools)]:
        message = f'arms.control: "{arms.control}" is not in arms.order.{suggest(arms.control, arms.order)}'
        document.fault(("arms", "control"), message)
    if arms.dataset and not arms.variable:
        document.fault(
            ("arms", "dataset"), "arms.dataset: say which of its columns holds the arm: variable: NAME"
        )
    if len(set(arms.codes.values())) < len(arms.codes):
        document.fault(("arms", "codes"), "arms.codes: two arms have one code. Give each its own.")
    if previous and previous.cutoff and settings.data.cutoff and previous.cutoff >= settings.data.cutoff:
        document.fault(("previous",), "previous: this cut-off must be earlier than data.cutoff.")
