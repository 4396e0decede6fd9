"""Thrift's compact protocol, as far as Parquet's footer and page headers need it."""

from typing import Any, BinaryIO

from tabular import limits

# A structure maps its fields' numbers to their values.
Struct = dict[int, Any]

_TRUE, _FALSE, _BYTE, _I16, _I32, _I64, _DOUBLE, _BINARY, _LIST, _SET, _MAP, _STRUCT = range(1, 13)
_DEPTH = 16
_VALUES = 5_000_000
_STRUCTS = 1_000_000


class Decoder:
    """Raises ValueError or IndexError if the stream is damaged."""

    def __init__(self, stream: BinaryIO) -> None:
        self._read = stream.read
        self._values = self._structs = 0

    def unsigned(self) -> int:
        number = 0
        for shift in range(0, 70, 7):
            byte = self._read(1)[0]
            number |= (byte & 127) << shift
            if byte < 128:
                return number
        raise ValueError("a number has no end")

    def signed(self) -> int:
        number = self.unsigned()
        return (number >> 1) ^ -(number & 1)

    def struct(self, depth: int = 0) -> Struct:
        self._structs += 1
        limits.require_at_most(self._structs, _STRUCTS, "entries in a Parquet index")
        fields, number = {}, 0
        while byte := self._read(1)[0]:
            number = number + (byte >> 4) if byte >> 4 else self.signed()
            kind = byte & 15
            fields[number] = kind == _TRUE if kind <= _FALSE else self._value(kind, depth + 1)
        return fields

    def _value(self, kind: int, depth: int) -> Any:
        self._values += 1
        if self._values > _VALUES or depth > _DEPTH:
            limits.require_at_most(self._values, _VALUES, "values in a Parquet index")
            raise ValueError("it is nested too deeply")
        if _I16 <= kind <= _I64:
            return self.signed()
        if kind == _STRUCT:
            return self.struct(depth)
        if kind == _BINARY:
            size = self.unsigned()
            limits.require_size(size, limits.PARQUET_FOOTER_BYTES, "for a Parquet index")
            return self._read(size)
        if kind in (_LIST, _SET):
            byte = self._read(1)[0]
            count = byte >> 4 if byte < 0xF0 else self.unsigned()
            return [self._value(byte & 15, depth + 1) for _ in range(count)]
        if kind in (_TRUE, _FALSE, _BYTE):
            return self._read(1)[0]
        if kind == _DOUBLE:
            return self._read(8)
        raise ValueError("a value is of no known type")


class I64(int):
    """To be written as 64 bits wide. A plain int is written as 32."""


def encode(value: Any) -> bytes:
    """Of small structures: numbers are not negative, and lists are short but not empty."""
    if isinstance(value, int):
        return _unsigned(2 * value)
    if isinstance(value, bytes):
        return _unsigned(len(value)) + value
    if isinstance(value, list):
        return bytes([len(value) << 4 | _kind(value[0])]) + b"".join(map(encode, value))
    content, last = b"", 0
    for number, field in sorted(value.items()):
        content += bytes([(number - last) << 4 | _kind(field)]) + encode(field)
        last = number
    return content + b"\0"


def _kind(value: Any) -> int:
    return {int: _I32, I64: _I64, bytes: _BINARY, list: _LIST, dict: _STRUCT}[type(value)]


def _unsigned(number: int) -> bytes:
    if number < 128:
        return bytes([number])
    return bytes([number & 127 | 128]) + _unsigned(number >> 7)
