"""What `locate` searches: a file that the scanner opens, or FASTA text that we give it piece by piece."""

import errno
import itertools
import os
import re
import string
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

PIECE_BYTES = 256 << 10
# No longer name of a file is allowed.
MAX_NAME_LEN = 255
SEQUENCE_LETTERS = (string.ascii_letters + "*-.?").encode()
# Lower case is limited to plain bases, so that a mistyped `genome` is not searched as a protein.
CLEARLY_A_SEQUENCE = re.compile(r"[A-Zacgtun*-]*\s*")


class Source:
    """`_native.Scan` calls its methods."""

    def __init__(self, name: str, path: Path | None = None, pieces: Iterable[bytes] = ()) -> None:
        self.name, self.path, self._pieces = name, path, iter(pieces)

    def read(self) -> bytes:
        """The next piece, which is empty only at the end."""
        return next(self._pieces, b"")

    def record_id(self, header: bytes) -> str:
        return header.decode(errors="replace")

    def whole_if_short(self) -> bytes | None:
        return None


class Sequences(Source):
    """Named sequences. Headers are in hexadecimal, so that any name comes back as it was."""

    def __init__(self, named: Iterable[tuple[object, object]], name: str = "the sequences") -> None:
        super().__init__(name, pieces=_joined(part for record in named for part in _fasta(*record)))

    def record_id(self, header: bytes) -> str:
        return bytes.fromhex(header[1:].decode()).decode(errors="surrogatepass")

    def whole_if_short(self) -> bytes | None:
        first = self.read()
        self._pieces = itertools.chain([first], self._pieces)
        return first if len(first) < PIECE_BYTES else None


def source_of(given: Any) -> Source:
    if _is_file_content(given):
        return Source("the text", pieces=_slices(given))
    if isinstance(given, os.PathLike) or isinstance(given, str) and not _is_sequence(given):
        return _file(given)
    if is_record(given):
        return Sequences([(given.id, given)], "the sequence")
    if isinstance(given, str) or is_seq(given) or _is_bytes_like(given):
        return Sequences([("", given)], "the sequence")
    if hasattr(given, "read"):
        return Source(str(getattr(given, "name", "the file")), pieces=_contents(given))
    refuse_frame(given)
    if isinstance(given, Mapping) or is_series(given):
        return Sequences(given.items())
    if isinstance(given, Iterable):
        return Sequences(map(_named_record, given))
    raise TypeError(f"cannot search {type(given).__name__}; give a path, an open file, a sequence or records")


def is_seq(given: object) -> bool:
    """Whether it is Biopython's `Seq` or `MutableSeq`."""
    return hasattr(given, "reverse_complement") and hasattr(given, "__bytes__")


def is_record(given: object) -> bool:
    """Whether it is like Biopython's `SeqRecord`."""
    return hasattr(type(given), "seq") and hasattr(given, "id")


def is_series(given: object) -> bool:
    """Whether it is like a `Series` of pandas."""
    return hasattr(type(given), "iloc") and hasattr(type(given), "dtype")


def refuse_frame(given: object) -> None:
    """A data frame iterates over the names of its columns."""
    if hasattr(type(given), "columns"):
        cure = 'give one column, such as frame.set_index("name")["sequence"]'
        raise TypeError(f"a {type(given).__name__} is ambiguous here; {cure}")


def letters_of(given: Any) -> Any:
    """The `Seq` of a record, or else `given` itself."""
    if not is_record(given):
        return given
    if given.seq is None:
        raise ValueError(f"the record `{given.id}` has no sequence")
    return given.seq


def _is_bytes_like(given: Any) -> bool:
    try:
        with memoryview(given) as view:
            return view.itemsize == 1 and view.ndim == 1
    except (TypeError, ValueError):
        return False


def _is_file_content(given: Any) -> bool:
    """Whether it is FASTA or FASTQ itself. No sequence starts so, and a file's name has no line break."""
    if isinstance(given, str):
        return given.startswith((">", "@")) and "\n" in given
    return _is_bytes_like(given) and bytes(memoryview(given)[:1]) in (b">", b"@")


def _slices(content: Any) -> Iterator[bytes]:
    whole = content if isinstance(content, str) else memoryview(content)
    return (_as_bytes(whole[start : start + PIECE_BYTES]) for start in range(0, len(whole), PIECE_BYTES))


def _as_bytes(piece: Any) -> bytes:
    return piece.encode(errors="surrogateescape") if isinstance(piece, str) else bytes(piece)


def _is_sequence(text: str) -> bool:
    """Whether a `str` is a sequence and not a path. One that may be either is refused."""
    if len(text) > MAX_NAME_LEN:
        return os.sep not in text
    if not CLEARLY_A_SEQUENCE.fullmatch(text):
        return False
    if os.access(text, os.F_OK):
        raise ValueError(f"{text!r} is both a sequence and a file; give it as bytes, or as a pathlib.Path")
    return True


def _file(given: "str | os.PathLike[Any]") -> Source:
    name = os.fsdecode(given)
    try:
        os.stat(name)
    except FileNotFoundError as error:
        if isinstance(given, str) and os.sep not in name:
            error.add_note("if this is a sequence, give it as bytes or as a Seq")
        raise
    if os.path.isdir(name):
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), name)
    # The working directory may change before the first row is asked for.
    return Source(name, Path(name).absolute())


def _contents(file: Any) -> Iterator[bytes]:
    while piece := file.read(PIECE_BYTES):
        yield _as_bytes(piece)


def _named_record(record: Any) -> tuple[object, object]:
    if isinstance(record, tuple) and len(record) == 2:
        return record
    if not is_record(record):
        cure = "give bare sequences as enumerate(sequences), and files one at a time"
        raise TypeError(
            f"a collection to search has SeqRecords or (name, sequence), not {type(record).__name__}; {cure}"
        )
    return record.id, record


def _fasta(name: object, sequence: object) -> Iterator[bytes]:
    letters = letters_of(sequence)
    if isinstance(letters, str):
        letters = letters.rstrip()
    elif is_seq(letters):
        letters = bytes(letters)
    elif _is_bytes_like(letters):
        letters = memoryview(letters)
    else:
        raise TypeError(f"a sequence must be a str, a bytes-like object or a Seq, not {type(letters).__name__}")
    yield f">_{str(name).encode(errors='surrogatepass').hex()}\n".encode()
    for start in range(0, len(letters), PIECE_BYTES):
        part = letters[start : start + PIECE_BYTES]
        piece = part.encode(errors="surrogatepass") if isinstance(part, str) else bytes(part)
        # The reader would skip a blank, and then offsets would not be those of the sequence.
        if strays := piece.translate(None, SEQUENCE_LETTERS):
            at = piece.index(strays[0])
            stray = part[at] if isinstance(part, str) else strays[:1]
            record = f"record `{name}`: " if name else ""
            raise ValueError(f"{record}{stray!r} at offset {start + at} is not a letter of a sequence")
        yield piece
    yield b"\n"


def _joined(parts: Iterable[bytes]) -> Iterator[bytes]:
    """Pieces of `PIECE_BYTES` or more, but for the last."""
    waiting = bytearray()
    for part in parts:
        waiting += part
        if len(waiting) >= PIECE_BYTES:
            yield bytes(waiting)
            waiting.clear()
    if waiting:
        yield bytes(waiting)
