"""From a file's bytes to its text, however it was saved."""

import codecs
import gzip
import io
import logging
import re
import zipfile
import zlib
from pathlib import Path

from ..problem import InputError
from ..runtime.memory import check_memory
from .limits import MAX_BYTES, MEMORY_PER_BYTE

logger = logging.getLogger(__name__)

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_WINDOWS_1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)}
_CHUNK = 1 << 24


def file_bytes(path: Path) -> bytes:
    """The content of a file, unpacked if it is gzipped."""
    try:
        check_size(path, path.stat().st_size)
        data = path.read_bytes()
        if not data.startswith(b"\x1f\x8b"):
            return data
        chunks: list[bytes] = []
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as packed:
            while chunk := packed.read(_CHUNK):
                check_size(path, len(chunks) * _CHUNK + len(chunk))
                chunks.append(chunk)
        return b"".join(chunks)
    except InputError:
        raise
    except (OSError, EOFError, ValueError, zlib.error) as error:
        raise InputError(f"Cannot read {path}: {getattr(error, 'strerror', None) or error}.") from error


def check_size(path: Path, size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(f"{path} holds {size:,} bytes, and the limit is {MAX_BYTES:,}. Split the problem.")
    check_memory(MEMORY_PER_BYTE * size, f"Reading {path}", "Use a larger machine.")


def archive_members(data: bytes, path: Path) -> list[str]:
    """The names in a zip archive, which .npz and .xlsx files are. None for any other file."""
    if not data.startswith(b"PK\x03\x04"):
        return []
    try:
        members = zipfile.ZipFile(io.BytesIO(data)).infolist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError) as error:
        raise InputError(f"{path} is a damaged archive ({error}). It may be truncated: save it again.") from None
    check_size(path, sum(member.file_size for member in members))
    return [member.filename for member in members]


def decode(data: bytes, path: Path, encoding: str | None = None) -> str:
    """The text, with no byte-order mark and with line feeds for line ends."""
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    name = marked or encoding or _unmarked_utf16(data)
    try:
        text = data.decode(name) if name else _utf8_or_code_page(data, path)
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(f"{path}, line {line}: this is not valid {name}. Save the file as UTF-8.") from None
    except (LookupError, TypeError):
        raise InputError(f"Unknown encoding {encoding!r}. Use a name such as 'utf-8' or 'cp1250'.") from None
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old or password-protected Excel file. Save it as .xlsx or CSV.")
    if "\0" in text:
        raise InputError(f"{path} is not text, an .xlsx workbook or an .npz archive. Save it as one of them.")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.lstrip("\ufeff").rstrip("\x1a")


def _unmarked_utf16(data: bytes) -> str | None:
    """In UTF-16, every other byte of digits and Latin letters is zero."""
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if abs(even - odd) * 8 <= len(data[:400]):
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _utf8_or_code_page(data: bytes, path: Path) -> str:
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        if b"\0" not in data:
            logger.warning("%s is not UTF-8, and is read as Windows-1252. If labels look wrong, give encoding.", path)
    # A file that was edited in two programs may be UTF-8 but for a letter or two.
    mixed = data.decode("utf-8", "surrogateescape")
    strays = len(re.findall("[\udc80-\udcff]", mixed))
    text = mixed if len(data) - len(mixed) > 2 * strays else data.decode("ascii", "surrogateescape")
    return text.translate(_WINDOWS_1252)
