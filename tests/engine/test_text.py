import contextlib
import os

import pytest
from hypothesis import given
from hypothesis import strategies as st

from metaro import InputError, InputFile, read_text
from metaro._base import reading


def decode(data, encoding=None):
    return InputFile("parts.csv", data).text(encoding)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *(("pump,펌프,€\n", it) for it in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32")),
        ("Kühlgerät,12 €,20°C\n", "cp1252"),
        ("펌프,밸브,전원 ①\n", "cp949"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_an_encoding_is_recognised(text, encoding):
    assert decode(text.replace("\n", "\r\n").encode(encoding)) == text


@pytest.mark.parametrize(
    ("text", "encoding"),
    [("Фильтр", "cp1251"), ("ポンプ制御", "cp932"), ("Müller,仇莱邻革,café", "gbk")],
)
def test_another_code_page_is_offered_and_not_guessed(text, encoding):
    data = f"name\n{text}".encode(encoding)
    with pytest.raises(InputError, match=f"(?s)line 2.*--encoding {encoding} +'{text}'"):
        decode(data)
    assert decode(data, encoding) == f"name\n{text}"


def test_letters_that_differ_between_likely_code_pages_are_warned_of():
    with pytest.warns(UserWarning, match="line 1 was read as cp1252.*--encoding"):
        assert decode("Søren".encode("cp1252")) == "Søren"


def test_a_stray_byte_in_utf8_is_named():
    with pytest.raises(InputError, match=r"line 2.*a byte that is not UTF-8"):
        decode("größe\na".encode() + b"\xff")


def test_a_byte_order_mark_overrules_the_option():
    assert decode("é".encode("utf-16"), "cp949") == "é"


@pytest.mark.parametrize(
    ("name", "message"), [("absent", "no such file"), (".", "is a folder"), ("\0", "not a valid")]
)
def test_a_bad_path_is_named(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        read_text(tmp_path / name)


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    (tmp_path / "huge").touch()
    os.truncate(tmp_path / "huge", reading.MAX_BYTES + 1)
    with pytest.raises(InputError, match="limit of 512 MB"):
        read_text(tmp_path / "huge")


@pytest.mark.skipif(not os.path.isdir("/dev/fd"), reason="no paths for pipes")
def test_a_pipe_is_read():
    reading, writing = os.pipe()
    with open(reading), open(writing, "w") as pipe:
        pipe.write("text")
        pipe.close()
        assert read_text(f"/dev/fd/{reading}") == "text"


@pytest.mark.filterwarnings("ignore::UserWarning")
@given(st.binary(), st.sampled_from([None, None, "utf-16", "cp949", "hex", "idna", ""]))
def test_any_bytes_give_text_or_an_input_error(data, encoding):
    with contextlib.suppress(InputError):
        assert "\r" not in decode(data, encoding)
