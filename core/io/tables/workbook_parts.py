"""The XML parts of a workbook, without the empty rows that only carry a style.

Formatting whole columns can leave a million of those. Parsed, they would fill gigabytes, so they
are cut from the text first. A row that the patterns miss, as at a chunk's end, is simply parsed.
"""

from __future__ import annotations

import re
import zipfile
from xml.etree.ElementTree import Element, XMLParser  # nosec B405: see `read_part`

from ...text import tr
from .layout import MAX_BYTES

_CHUNK = 2**18  # Bytes.
_MAX_BYTES_WITH_EMPTY_ROWS = 16 * MAX_BYTES
_DOCTYPE, _LITERAL_TEXT = b"<!DOCTYPE", b"<![CDATA["


def _empty_row(row: bytes, cell: bytes) -> bytes:
    """Return the pattern of a row whose cells, if it has any, hold no text and no element."""
    cells = rb"(?:<%b\b[^>]*(?:/>|></%b>)\s*)*" % (cell, cell)
    return rb"<%b(?=[\s/>])[^>]*(?:/>|>\s*%b</%b>)\s*" % (row, cells, row)


# A row without a number follows the one before it, which must then stay.
_XLSX_ROWS = [
    re.compile(_empty_row(prefix + b"row", prefix + b"c") + rb'(?=<%brow r=")' % prefix)
    for prefix in (b"", b"x:")
]
_ODS_ROW = _empty_row(b"table:table-row", b"table:table-cell")
_ODS_ROWS = re.compile(b"%b(?:%b)+" % (_ODS_ROW, _ODS_ROW))
_ODS_REPEATS = re.compile(rb"number-rows-repeated\s*=\s*.(\d+)")


def _as_one_ods_row(match: re.Match[bytes]) -> bytes:
    rows = match[0]
    if b"value-type" in rows:  # A number needs no text.
        return rows
    more = sum(int(repeats) - 1 for repeats in _ODS_REPEATS.findall(rows))
    count = rows.count(b"<table:table-row") + more
    return b'<table:table-row table:number-rows-repeated="%d"/>' % count


def _without_empty_rows(chunk: bytes) -> bytes:
    for pattern in _XLSX_ROWS:
        chunk = pattern.sub(b"", chunk)
    return _ODS_ROWS.sub(_as_one_ods_row, chunk)


def read_part(book: zipfile.ZipFile, name: str) -> Element:
    """No workbook declares entities, with which a small file could fill the memory."""
    too_large = ValueError(tr("it is too large to be a table"))
    if book.getinfo(name).file_size > _MAX_BYTES_WITH_EMPTY_ROWS:
        raise too_large
    kept, size, seam, has_literal_text = [], 0, b"", False
    with book.open(name) as part:
        while chunk := part.read(_CHUNK):
            text = seam + chunk
            if _DOCTYPE in text:
                raise ValueError(tr("it declares a document type"))
            has_literal_text |= _LITERAL_TEXT in text  # It may look like a row.
            seam = text[-len(_DOCTYPE) :]
            kept.append(chunk if has_literal_text else _without_empty_rows(chunk))
            if (size := size + len(kept[-1])) > MAX_BYTES:
                raise too_large
    parser = XMLParser()  # nosec B314: without a document type there are no entities
    for chunk in kept:
        parser.feed(chunk)
    root: Element = parser.close()
    return root
