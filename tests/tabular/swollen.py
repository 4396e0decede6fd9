"""Writes small synthetic files that unpack to far more, in ways that no library will."""

import gzip
import io
import zipfile
from itertools import pairwise

import polars as pl

from tests.tabular import dialects

PLAIN, DELTA_LENGTH, DELTA_TEXT, DICTIONARY = 0, 6, 7, 8


def varint(number):
    low, high = number & 127, number >> 7
    return bytes([low | 128]) + varint(high) if high else bytes([low])


def signed(number):
    return varint(2 * number if number >= 0 else -2 * number - 1)


class Long(int):
    """Thrift's i64."""


def _thrift(value):
    if isinstance(value, int):
        return 6 if isinstance(value, Long) else 5, signed(value)
    if isinstance(value, str):
        return 8, varint(len(value)) + value.encode()
    if isinstance(value, list):
        kinds, items = zip(*map(_thrift, value), strict=True)
        return 9, bytes([0xF0 | kinds[0]]) + varint(len(items)) + b"".join(items)
    fields = b""
    for before, number in pairwise([0, *value]):
        kind, content = _thrift(value[number])
        fields += bytes([(number - before) << 4 | kind]) + content
    return 12, fields + b"\0"


def deltas(numbers, *, stated=None):
    """DELTA_BINARY_PACKED, in blocks of 128 with one miniblock, 0 or 32 bits wide."""
    packed = varint(128) + varint(1) + varint(stated or len(numbers)) + signed(numbers[0])
    steps = [after - before for before, after in pairwise(numbers)]
    for at in range(0, len(steps), 128):
        least = min(block := steps[at : at + 128])
        bits = b"".join((step - least).to_bytes(4, "little") for step in block).ljust(512, b"\0")
        packed += signed(least) + (b"\x20" + bits if any(bits) else b"\0")
    return packed


def page(content, count, encoding=PLAIN, *, size=None, dictionary=False, levels=None):
    """With ``levels``, a page of version 2."""
    packed = (levels or b"") + gzip.compress(content, 6)
    size = size or len(content) + len(levels or b"")
    if dictionary:
        header = {1: 2, 2: size, 3: len(packed), 7: {1: count, 2: PLAIN}}
    elif levels is not None:
        own = {1: count, 2: 0, 3: count, 4: encoding, 5: len(levels), 6: 0}
        header = {1: 3, 2: size, 3: len(packed), 8: own}
    else:
        header = {1: 0, 2: size, 3: len(packed), 5: {1: count, 2: encoding, 3: 3, 4: 3}}
    return _thrift(header)[1] + packed


def plain(cells):
    return b"".join(len(cell).to_bytes(4, "little") + cell for cell in cells)


def each_like_the_last(cell, count):
    """DELTA_BYTE_ARRAY, in which every cell after the first is all prefix."""
    rest = count - 1
    return deltas([0] + [len(cell)] * rest) + deltas([len(cell)] + [0] * rest) + cell


def none_missing(count):
    return varint(count << 1) + b"\x01"


def parquet(columns, rows, *, optional=False, stated_rows=None, fixed_width=None, depth=0):
    """One row group of text. ``columns`` has each one's pages. Their sizes are understated."""
    body, chunks, schema = b"PAR1", [], [{4: "root", 5: len(columns)}]
    kind = {1: 7, 2: fixed_width} if fixed_width else {1: 6}
    for name, pages in columns.items():
        schema += [{3: 0, 4: "group", 5: 1}] * depth
        schema.append(kind | {3: int(optional), 4: name} | ({} if fixed_width else {6: 0}))
        sizes = {5: Long(rows), 6: Long(1), 7: Long(len(pages)), 9: Long(len(body))}
        chunks.append({2: Long(len(body)), 3: {1: kind[1], 2: [0], 3: [name], 4: 2} | sizes})
        body += pages
    group = {1: chunks, 2: Long(1), 3: Long(rows)}
    footer = _thrift({1: 1, 2: schema, 3: Long(stated_rows or rows), 4: [group]})[1]
    return body + footer + len(footer).to_bytes(4, "little") + b"PAR1"


def written(frame: pl.DataFrame, **options):
    frame.write_parquet(stream := io.BytesIO(), **options)
    return stream.getvalue()


def zipped(members):
    """A member is bytes, or pieces of bytes."""
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, pieces in members.items():
            with archive.open(name, "w") as member:
                for piece in [pieces] if isinstance(pieces, bytes) else pieces:
                    member.write(piece)
    return stream.getvalue()


def xlsx(rows, strings=(), *, strings_at="xl/sharedStrings.xml"):
    """From pieces of XML: what goes inside ``sheetData``, and inside ``sst``."""
    with zipfile.ZipFile(io.BytesIO(dialects.xlsx([[1]]))) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    space = b' xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main">'
    kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"
    members["[Content_Types].xml"] = members["[Content_Types].xml"].replace(
        b"<Override",
        f'<Override PartName="/{strings_at}" ContentType="{kind}"/><Override'.encode(),
        1,
    )
    sheet = [b"<worksheet", space, b"<sheetData>", *rows, b"</sheetData></worksheet>"]
    text = [b"<sst", space, *strings, b"</sst>"]
    return zipped(members | {"xl/worksheets/sheet1.xml": sheet, strings_at: text})


def shared(*texts):
    return [f"<si><t>{text}</t></si>".encode() for text in texts]


def xlsx_row(*strings):
    return b"<row>" + b"".join(b'<c t="s"><v>%d</v></c>' % n for n in strings) + b"</row>"


def ods(rows):
    urn = "urn:oasis:names:tc:opendocument:xmlns"
    start = (
        f'<o:document-content xmlns:o="{urn}:office:1.0" xmlns:t="{urn}:table:1.0" '
        f'xmlns:x="{urn}:text:1.0"><o:body><o:spreadsheet><t:table t:name="Sheet">'
    )
    end = b"</t:table></o:spreadsheet></o:body></o:document-content>"
    return zipped({"content.xml": [start.encode(), *rows, end]})


def ods_row(*cells, across=1, down=1):
    inner = "".join(
        f'<t:table-cell t:number-columns-repeated="{across}"><x:p>{cell}</x:p></t:table-cell>'
        for cell in cells
    )
    return f'<t:table-row t:number-rows-repeated="{down}">{inner}</t:table-row>'.encode()
