"""Text in files: encodings, numbers, cells, tables and workbooks. Knows no network."""

from mmflow.io.text.files import FileWarning, decode, lines, read_bytes, read_text, warn
from mmflow.io.text.numbers import is_infinite, is_number, parse_count, parse_number

__all__ = [
    "FileWarning",
    "decode",
    "is_infinite",
    "is_number",
    "lines",
    "parse_count",
    "parse_number",
    "read_bytes",
    "read_text",
    "warn",
]
