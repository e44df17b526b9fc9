import gzip
import math

import pytest

from mmflow import InputError
from mmflow.io.text import FileWarning, lines, parse_number, read_text

TEXT = "from,to\nZürich,Genève €\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_every_way_to_save_gives_the_same_text(save, encoding, ending, pack):
    assert read_text(save(pack(TEXT.replace("\n", ending).encode(encoding)))) == TEXT


def test_a_code_page_is_read_with_a_warning_that_shows_the_result(save):
    with pytest.warns(FileWarning, match="Windows-1252: line 2 .*Zürich"):
        assert read_text(save(TEXT.encode("cp1252"))) == TEXT


def test_a_name_is_the_same_in_both_halves_of_a_file_with_mixed_encodings(save):
    with pytest.warns(FileWarning):
        assert read_text(save("Köln\n".encode() + "Köln\n".encode("cp1252"))) == "Köln\nKöln\n"


@pytest.mark.parametrize("actual", ["cp1251", "utf-8"])
def test_xml_is_read_in_its_declared_encoding_unless_it_was_saved_again(save, actual):
    text = '<?xml version="1.0" encoding="windows-1251"?><a>Москва</a>'
    assert read_text(save(text.encode(actual))) == text


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b" \n", "is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not a text file"),
        (gzip.compress(b"p max 2 1\n" * 50)[:-9], "cut off"),
        (b"\xd0\xcf\x11\xe0", "Save it as .xlsx"),
        (TEXT.encode("utf-16")[:-1], "marked as utf-16"),
        (b'<?xml version="1.0" encoding="zip"?>\xff', "marked as zip"),
    ],
)
def test_what_is_not_text_is_refused(save, content, message):
    with pytest.raises(InputError, match=message):
        read_text(save(content))


def test_a_path_that_is_no_file_is_refused(tmp_path):
    for path in (tmp_path, tmp_path / "absent", "null\0byte"):
        with pytest.raises(InputError, match="Cannot read"):
            read_text(path)
    with pytest.raises(InputError, match="path of a file"):
        read_text(0)


def test_lines_are_whole_across_blocks():
    expected = [str(number) * (number % 40) for number in range(30_000)]
    assert list(lines("\n".join(expected), "file")) == expected


@pytest.mark.parametrize(
    ("token", "number"),
    [
        ("007", 7),
        ("-3", -3),
        ("\N{MINUS SIGN}2.5", -2.5),
        ("+.5E1", 5.0),
        ("0e999999", 0.0),
        ("1e20", 1e20),
        ("9007199254740993.0", 2**53 + 1),
        (str(10**40 + 1), 10**40 + 1),
    ],
)
def test_numbers_keep_their_value_and_kind(token, number):
    parsed = parse_number(token, "here")
    assert (parsed, type(parsed)) == (number, type(number))


@pytest.mark.parametrize(
    "token", ["", "nan", "inf", "1_000", "0x10", "1,5", "²", "1e999999", "1e-999999", "9" * 400, "0" * 5000, "1e"]
)
def test_other_tokens_are_refused_with_their_place(token):
    with pytest.raises(InputError, match=r"^line 7: "):
        parse_number(token, "line 7")


def test_infinity_has_to_be_allowed():
    assert parse_number("+INF", "here", infinite=True) == math.inf
    with pytest.raises(InputError):
        parse_number("-inf", "here", infinite=True)
