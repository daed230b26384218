"""This module decodes a text file by its byte-order mark, or else as UTF-8, or else as Windows-1252.

We use no encoding detector, because they misread Spanish.
"""

import codecs
import re

from brokers.lib.tables.messages import Message, Unreadable, gettext_noop

NOT_A_TABLE = gettext_noop(
    "El archivo no es una tabla que se pueda leer. Guárdelo como xlsx, xls, ods o CSV."
)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_FORMATS = (b"%PDF", b"\x89PNG", b"\xff\xd8\xff", b"GIF8", b"\x1f\x8b", b"Rar!", b"7z\xbc", b"{\\rtf")
_ACCENT_IN_UTF8 = re.compile(rb"\xc3[\x81\x89\x8d\x91\x93\x9a\xa1\xa9\xad\xb1\xb3\xba]")
_SAMPLE_SIZE = 2000


def decode(data: bytes) -> tuple[str, list[Message]]:
    if data.startswith(_OTHER_FORMATS):
        raise Unreadable(NOT_A_TABLE)
    if encoding := _evident_encoding(data):
        return _decode_as(data, encoding), []
    try:
        return data.decode("utf-8"), []
    except UnicodeDecodeError:
        if b"\0" in data:
            raise Unreadable(NOT_A_TABLE) from None
        # Part of it is UTF-8, which another encoding would garble: fail at the part that is not.
        text = _decode_as(data, "utf-8" if _ACCENT_IN_UTF8.search(data) else "cp1252")
    note = gettext_noop("El archivo no es UTF-8 y se leyó como Windows-1252. Revise las tildes y las eñes.")
    return text, [Message(note)]


def _evident_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    sample = data[:_SAMPLE_SIZE]
    for zeros, letters, encoding in ((1, 0, "utf-16-le"), (0, 1, "utf-16-be")):
        if sample[zeros::2].count(0) > len(sample) // 4 and not sample[letters::2].count(0):
            return encoding
    return ""


def _decode_as(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        raise Unreadable(
            gettext_noop(
                "La línea %(line)s tiene caracteres dañados o en otra codificación. "
                "Guarde el archivo como CSV UTF-8."
            ),
            line=data[: error.start].decode(encoding, "replace").count("\n") + 1,
        ) from None
