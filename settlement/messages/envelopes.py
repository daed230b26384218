"""This module finds the ISO 20022 messages in an XML file, however they are wrapped."""

import codecs
import re
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from xml.etree.ElementTree import Element, ParseError
from xml.parsers.expat import errors

from defusedxml import DefusedXmlException, ElementTree
from django.utils.translation import gettext_lazy as _

from brokers.lib.characters import clean_line
from brokers.lib.evidence.canonical import digest
from brokers.lib.refusals import Refusal
from brokers.lib.text import Text, fill

STATUS, CONFIRMATION = "SctiesSttlmTxStsAdvc", "SctiesSttlmTxConf"
XML_NUMBER = re.compile(r"\+?(\d{1,20}(\.\d{0,20})?|\.\d{1,20})", re.ASCII)
BOMS = ((codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"), (b"", "utf-8-sig"))
DECLARATION = re.compile(r"\ufeff?<\?xml\s[^>]{0,200}\?>")
DECLARED_ENCODING = re.compile(rb"""\s*<\?xml\s[^>]{0,100}encoding\s*=\s*["']([\w.-]{1,40})["']""")
SECOND_ROOT = errors.codes[errors.XML_ERROR_JUNK_AFTER_DOC_ELEMENT]
# The schemas' deepest field is 9 levels down, and a message with all its fields has under 2,000.
DEEPEST, MOST_FIELDS = 30, 10_000


class Message:
    """This class reads one message's fields by their paths, whatever the namespace or version."""

    def __init__(self, element: Element, file_name: str, header_id: str) -> None:
        self.file_name, self.header_id = file_name, header_id
        self.is_confirmation = _name(element) == CONFIRMATION
        # Each field that holds no other: its path, its text and its currency.
        self.fields: list[tuple[str, str, str]] = []
        self._read(element, "")
        self._first = {path: text for path, text, _currency in reversed(self.fields)}

    def _read(self, element: Element, parent: str) -> None:
        for child in element:
            path = parent + _name(child)
            if parent.count("/") > DEEPEST or len(self.fields) >= MOST_FIELDS:
                raise unreadable(self.file_name, _("un mensaje tiene demasiados campos o niveles."))
            if len(child):
                self._read(child, f"{path}/")
            else:
                text, currency = " ".join((child.text or "").split()), child.get("Ccy", "")[:10]
                self.fields.append((path, clean_line(text), clean_line(currency)))

    @property
    def content_hash(self) -> str:
        """Return a digest of all that the message says, which its layout and encoding do not change."""
        return digest([self.is_confirmation, self.fields])

    def text(self, *paths: str, longest: int = 100) -> str:
        return next((self._first[path][:longest] for path in paths if path in self._first), "")

    def under(self, parent: str) -> list[tuple[str, str]]:
        """Return the path and text of each field inside this one, with the path taken from there."""
        start = f"{parent}/"
        return [
            (path.removeprefix(start), text) for path, text, _ccy in self.fields if path.startswith(start)
        ]

    def number(self, *paths: str) -> Decimal | None:
        if not any(path in self._first for path in paths):
            return None
        if not XML_NUMBER.fullmatch(text := self.text(*paths)):
            raise unreadable(self.file_name, _("el monto o la cantidad no es un número."))
        return Decimal(text)

    def day(self, parent: str) -> date | None:
        text = self.text(f"{parent}/Dt", f"{parent}/DtTm")
        try:
            return date.fromisoformat(text[:10]) if text else None
        except ValueError:
            raise unreadable(self.file_name, fill(_("«%(text)s» no es una fecha."), text=text)) from None


def unreadable(file_name: str, cause: Text) -> Refusal:
    return Refusal(fill("%(name)s: %(cause)s", name=clean_line(file_name[:100]), cause=cause), field="file")


def messages_in(file_name: str, content: bytes | str) -> Iterator[Message]:
    """Yield the file's messages in order, each with the id of the business header that came before it."""
    waiting, header_id, is_empty = [_parse(file_name, content)], "", True
    while waiting:
        element = waiting.pop()
        name = _name(element)
        if name in (STATUS, CONFIRMATION):
            is_empty = False
            yield Message(element, file_name, header_id)
        elif name == "AppHdr":
            header_id = clean_line(element.findtext("{*}BizMsgIdr") or "").strip()[:100]
        elif name == "Document" and (other := _other_message(element)):
            cause = _("trae un mensaje %(name)s, y solo se leen sese.024 y sese.025.")
            raise unreadable(file_name, fill(cause, name=other[:60]))
        else:
            waiting.extend(reversed(element))
    if is_empty:
        raise unreadable(file_name, _("debe tener un mensaje sese.024 o sese.025, con su AcctOwnrTxId."))


def _other_message(document: Element) -> str:
    """Return the name of a message of another kind in this Document. A Document may also be an envelope."""
    for child in document:
        names = {_name(each) for each in child.iter()}
        if len(child) and _name(child) != "AppHdr" and not names & {STATUS, CONFIRMATION}:
            return _name(child)
    return ""


def _name(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _parse(file_name: str, content: bytes | str) -> Element:
    try:
        text = _decoded(content).strip()
        try:
            return ElementTree.fromstring(text, forbid_dtd=True)
        except ParseError as error:
            if error.code != SECOND_ROOT:
                raise
        # A header and its messages often follow one another with nothing around them.
        return ElementTree.fromstring(f"<File>{DECLARATION.sub('', text)}</File>", forbid_dtd=True)
    except DefusedXmlException as error:
        raise unreadable(file_name, _("no se acepta XML con DTD ni entidades.")) from error
    except UnicodeError as error:
        cause = _("no está en UTF-8 ni en la codificación que declara. Guárdelo en UTF-8.")
        raise unreadable(file_name, cause) from error
    except ParseError as error:
        line, column = error.position
        cause = _("no es XML válido. Está cortado o mal escrito en la línea %(line)s, columna %(column)s.")
        raise unreadable(file_name, fill(cause, line=line, column=column + 1)) from error
    except (ValueError, LookupError) as error:
        raise unreadable(file_name, fill(_("no es XML válido (%(error)s)."), error=error)) from error


def _decoded(content: bytes | str) -> str:
    if isinstance(content, str):
        return content.removeprefix("\ufeff")
    declared = DECLARED_ENCODING.match(content)
    # A declaration that can be read byte by byte is not in UTF-16, whatever it says.
    if declared and not declared[1].lower().startswith(b"utf"):
        return content.decode(declared[1].decode())
    return content.decode(encoding_of(content))


def encoding_of(content: bytes) -> str:
    """Return the encoding that the first bytes show: UTF-16, with or without its mark, or else UTF-8."""
    unmarked = {b"<\x00": "utf-16-le", b"\x00<": "utf-16-be"}.get(content[:2])
    return unmarked or next(encoding for mark, encoding in BOMS if content.startswith(mark))
