"""Bytes to text: byte-order marks, UTF-16 and legacy code pages."""

from __future__ import annotations

import codecs
import re

import charset_normalizer

from pdeabc._base.errors import PdeabcError, warn

# UTF-32 comes first, as its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp850", "gb18030", "cp932", "cp949", "big5"]
_WESTERN = re.compile("[À-ÖØ-öø-ÿ°ºµ²³±·–—€‰‘’“”©®\xa0]{1,3}")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_PADDING = re.compile(r"\x1b\[[0-9;]*m|[\x00\x1a\ufeff\u200b]")


def decode(raw: bytes, encoding: str | None) -> str:
    """The text of a file, with plain line ends and without invisible padding."""
    encoding = encoding or _marked_encoding(raw)
    try:
        text = raw.decode(encoding) if encoding else _decode_unmarked(raw)
    except (UnicodeError, LookupError) as error:
        raise PdeabcError(
            f"It cannot be decoded as {encoding} ({error}). Give its real encoding, such as "
            'encoding="cp1252".'
        ) from error
    return _PADDING.sub("", text).replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _marked_encoding(raw: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if raw.startswith(mark):
            return encoding
    even, odd = raw[0:1024:2], raw[1:1024:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return None


def _decode_unmarked(raw: bytes) -> str:
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", raw[:4096])) > len(raw[:4096]) / 50:
        raise PdeabcError("It is a binary file, not text. Export it as CSV or .xlsx.")
    text = raw.decode("utf-8", "surrogateescape")
    strays = len(_STRAY_BYTE.findall(text))
    if not strays:
        return text
    if len(re.findall("[\x80-\ud7ff]", text)) >= strays:  # UTF-8, edited in a legacy editor
        return _STRAY_BYTE.sub(lambda byte: _western(bytes([ord(byte[0]) - 0xDC00])), text)
    # A degree sign or two is too little for a statistical detector, and is nearly always Western.
    if all(_WESTERN.fullmatch(_western(run)) for run in set(re.findall(rb"[\x80-\xff]+", raw))):
        return _western(raw)
    telling = b"\n".join([line for line in raw.splitlines() if not line.isascii()][:200])
    best = charset_normalizer.from_bytes(telling, cp_isolation=_CODE_PAGES).best()
    encoding = best.encoding if best else "cp1252"
    warn(
        f"The file is not UTF-8, and its code page was guessed to be {encoding}. If names or "
        'units look wrong, give the right one, such as encoding="cp1251".'
    )
    return raw.decode(encoding, "replace")


def _western(raw: bytes) -> str:
    return raw.decode("cp1252", "replace")
