"""Encodes and decodes .wim pictures as NumPy arrays. `import wimg.pillow` teaches Pillow the format.

Wherever a file is read, it may be bytes, a path, or a binary file from its current position.

Every function that codes pixels releases the GIL, and takes these:

- `threads`: the most that it uses. The default is one for each core. The result does not depend on it.
- `max_pixels`: a larger picture raises `LimitError`. The default is 2**30.
"""

from . import _native
from ._arrays import turn_upright
from ._decoding import decode, read_frames, read_header, read_metadata, read_preview, restore_jpeg, verify
from ._encoding import encode, encode_animation, encode_pages, recompress_jpeg
from ._types import Bytes as Bytes
from ._types import Error, Frame, Header, LimitError, Metadata, Preview, Resolution, Text

__all__ = [
    "Error",
    "Frame",
    "Header",
    "LimitError",
    "Metadata",
    "Preview",
    "Resolution",
    "Text",
    "decode",
    "encode",
    "encode_animation",
    "encode_pages",
    "read_frames",
    "read_header",
    "read_metadata",
    "read_preview",
    "recompress_jpeg",
    "restore_jpeg",
    "turn_upright",
    "verify",
]
__version__: str = _native.VERSION

Error.__module__ = LimitError.__module__ = __name__
