"""The chunks that a PNG file is made of."""

import struct
import zlib
from collections import defaultdict
from collections.abc import Mapping

HEADER = struct.Struct(">IIBBBBB")
"""The chunk IHDR: width, height, bits a sample, colour type, compression, filtering and interlacing."""

GREY, RGB, PALETTE, RGBA = 0, 2, 3, 6
"""The colour types."""
_SIGNATURE = b"\x89PNG\r\n\x1a\n"


def read(file: bytes) -> dict[bytes, bytes]:
    """The content of the chunks of each name, joined."""
    found = defaultdict(list)
    position = len(_SIGNATURE)
    while position < len(file):
        length, name = struct.unpack_from(">I4s", file, position)
        found[name].append(file[position + 8 : position + 8 + length])
        position += length + 12
    return {name: b"".join(parts) for name, parts in found.items()}


def write(chunks: Mapping[bytes, bytes]) -> bytes:
    return _SIGNATURE + b"".join(
        len(content).to_bytes(4) + name + content + zlib.crc32(name + content).to_bytes(4)
        for name, content in {**chunks, b"IEND": b""}.items()
    )
