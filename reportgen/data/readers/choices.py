"""Picks one dataset from a file that holds several: a member of a transport file, a sheet of a workbook."""

from collections.abc import Sequence
from pathlib import Path

from reportgen.data.values.options import own_setting
from reportgen.errors import InputError, some, suggest


def choose_part(names: Sequence[str], chosen: str | None, key: str, path: Path) -> int:
    """The position of the part that the study-file key `key` names, or of the only part."""
    if chosen is not None:
        folded = [name.strip().lower() for name in names]
        if chosen.strip().lower() not in folded:
            raise InputError(f"`{key}: {chosen}` is not in the file.{suggest(chosen, names)}")
        return folded.index(chosen.strip().lower())
    if len(names) == 1:
        return 0
    example = own_setting(f"files: [{path.name}], {key}: {names[0]}", names[0])
    raise InputError(
        f"The file holds {len(names)} {key}s: {some(names, 20)}. Say which one each dataset is: for example,"
        f" {example}."
    )
