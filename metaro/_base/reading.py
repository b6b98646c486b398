"""The one place that opens an input file and decodes its text."""

from __future__ import annotations

import codecs
import gzip
import io
import os
import re
import stat
import unicodedata
import warnings
import zlib
from typing import Any

import attrs

from metaro._base.errors import InputError

MAX_BYTES = 512 * 2**20

_GZIP = b"\x1f\x8b"
_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp949", "cp1250", "cp1251", "cp932", "gbk", "big5")
_SAMPLE_BYTES = 2**16
_LETTER = "[A-Za-zÀ-ÖØ-öø-ÿŒœŠšŽž]"
# Signs that other text was read as cp1252: long runs of accents, rare symbols, a symbol in a word.
_NOT_WESTERN = (
    r"[À-ÿ]{4}|[^\x00-\x7f]{5}|(?<![A-Za-zÀ-ÿ])[À-ÿ]{3}(?![A-Za-zÀ-ÿ])|[¤¦¨¬¯¶\xb8¹ƒ†‡\u02c6\u02dc]"
    rf"|{_LETTER}[¡¿£¥¢©±»«¼½¾³]{_LETTER}|[£¥¢¼½¾³±]{_LETTER}{{2}}|[¡-¿][À-ÿ][¡-¿]"
    r"|[Â-ß][¡-¿]|â[€„]"
)

# Doubled consonants, rare vowels and rare final consonants: in most syllables, but in few words.
_ODD_JAMO = (
    "[\u1101\u1104\u1108\u110a\u110d\u1164\u116b\u1170"
    "\u11a9\u11aa\u11ac-\u11ae\u11b0-\u11b6\u11b9\u11bb\u11bd-\u11c2]"
)


def read_text(path: str | os.PathLike[str], *, encoding: str | None = None) -> str:
    """Return the text of a file or pipe. It is short for `InputFile.read(path).text(encoding)`.

    Raises:
        InputError: The file cannot be read or decoded. The message names it.
    """
    return InputFile.read(path).text(encoding)


@attrs.frozen
class InputFile:
    """The bytes of an input file, for a reader that must look at them to tell the format.

    A pipe can be read only once, so read it into one of these and then decide.

    Args:
        name: What messages call the file.
        data: All of its bytes.
    """

    name: str
    data: bytes = attrs.field(repr=False)

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> InputFile:
        """Read a file or a pipe. `~` in the path stands for the home folder.

        Raises:
            InputError: It is missing, cannot be read, or is larger than 512 MB.
        """
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"expected the path of a file, not {path!r:.60}.")
        name = os.fsdecode(path)
        try:
            data = _limited(os.path.expanduser(name))
        except FileNotFoundError:
            raise InputError(f"{name or repr(name)}: no such file.") from None
        except OSError as error:
            if os.path.isdir(name):
                raise InputError(f"{name} is a folder, not a file.") from None
            raise InputError(f"{name} cannot be read: {error.strerror}.") from None
        except ValueError:
            raise InputError(f"{name!r} is not a valid path.") from None
        if data is None:
            raise InputError(f"{name} is larger than the limit of {MAX_BYTES // 2**20} MB.")
        return cls(name, data)

    def unpacked(self) -> InputFile:
        """Return what the file holds if it is compressed with gzip, and otherwise the file itself.

        Raises:
            InputError: It is damaged, or unpacks to more than 512 MB.
        """
        if not self.data.startswith(_GZIP):
            return self
        packed, data = gzip.GzipFile(fileobj=io.BytesIO(self.data)), bytearray()
        try:
            while len(data) <= MAX_BYTES and (piece := packed.read(2**20)):
                data += piece
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(
                f"{self.name} is a damaged gzip file ({error}). Copy it again."
            ) from None
        if len(data) > MAX_BYTES:
            raise InputError(
                f"{self.name} unpacks to more than the limit of {MAX_BYTES // 2**20} MB."
            )
        return InputFile(self.name, bytes(data))

    def text(self, encoding: str | None = None) -> str:
        """Return the text, without a byte-order mark, and with a bare line feed ending each line.

        A file that is compressed with gzip is unpacked first.

        Args:
            encoding: The name of the encoding. Without it, UTF-8, UTF-16 and UTF-32 are recognised,
                and so are Western (cp1252) and Korean (cp949) text. A byte-order mark overrules it.

        Raises:
            InputError: The bytes are not text in that encoding, or the encoding cannot be told.
        """
        data = self.unpacked().data
        marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
        codec = marked or encoding or _unmarked_utf16(data) or "utf-8"
        try:
            text = data.decode(codec)
        except UnicodeDecodeError as error:
            if codec != "utf-8" or marked or encoding:
                line = _attempt(data[: error.start], codec).count("\n") + 1
                remedy = "Save it again as UTF-8." if marked else "Name another with --encoding."
                message = f"{self.name}, line {line}: the text is not {codec}. {remedy}"
                raise InputError(message) from None
            text = _from_code_page(data, self.name, error.start)
        except (LookupError, TypeError, ValueError):
            raise InputError(
                f"--encoding {codec!r} is not a known encoding. Try utf-8, cp1252 or cp949."
            ) from None
        # A final Ctrl-Z is how DOS programs end a file.
        return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _limited(path: str) -> bytes | None:
    """The file's bytes, or None if there are too many."""
    with open(path, "rb") as file:
        status = os.fstat(file.fileno())
        if stat.S_ISREG(status.st_mode):
            return file.read() if status.st_size <= MAX_BYTES else None
        data = file.read(MAX_BYTES + 1)  # A pipe has no size, and may have no end.
        return data if len(data) <= MAX_BYTES else None


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and max(even, odd) > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _from_code_page(data: bytes, source: str, fault: int) -> str:
    if data.count(0, 0, 4096) > 8:
        raise InputError(f"{source} is not a text file.")
    start = max(data.rfind(b"\n", 0, fault), data.rfind(b"\r", 0, fault), fault - 80) + 1
    line = data[start : fault + 80].splitlines()[0]
    number = (data.count(b"\n", 0, fault) or data.count(b"\r", 0, fault)) + 1
    place = f"{source}, line {number}"
    foreign = (
        row for row in data[max(start - _SAMPLE_BYTES, 0) :].splitlines() if not row.isascii()
    )
    sample = b"\n".join(row for row, _ in zip(foreign, range(500), strict=False))

    fits = [
        codec for codec, test in (("cp1252", _is_western), ("cp949", _is_korean)) if test(sample)
    ]
    if len(fits) == 1 and (text := _attempt(data, fits[0])):
        if _has_rival(sample, fits[0]):
            warnings.warn(
                f"{place} was read as {fits[0]}: {line.decode(fits[0], 'ignore')!r}. "
                "If that is wrong, name the file's encoding with --encoding.",
                stacklevel=2,
            )
        return text

    salvaged = sample.decode("utf-8", "ignore")
    lost = len(sample) - len(salvaged.encode())
    if len(re.findall(r"[^\x00-\x7f]", salvaged)) >= lost:
        raise InputError(
            f"{place}: {line.decode('utf-8', 'replace')!r} has a byte that is not UTF-8, though "
            "the rest of the file is. Retype it, or name the file's encoding with --encoding."
        )
    readings = "".join(
        f"\n  --encoding {codec:<7} {line.decode(codec, 'ignore')!r}" for codec in _likely(sample)
    )
    raise InputError(
        f"{place}: the text is not UTF-8, and its code page is not certain. "
        f"Save the file as UTF-8, or name the code page with --encoding.{readings}"
    )


def _attempt(data: bytes, codec: str) -> str:
    try:
        return data.decode(codec)
    except UnicodeError:
        return ""


def _is_western(sample: bytes) -> bool:
    text = _attempt(sample, "cp1252")
    return bool(text) and not re.search(_NOT_WESTERN, text)


def _is_korean(sample: bytes) -> bool:
    """Whether nearly all is everyday Hangul; other text gives Hanja and odd syllables."""
    foreign = [character for character in _attempt(sample, "cp949") if not character.isascii()]
    syllables = [c for c in foreign if "가" <= c <= "힣" and len(c.encode("euc-kr")) == 2]
    symbols = sum(
        c.encode("cp949")[0] in b"\xa1\xa2\xa3\xa5\xa7" or "①" <= c <= "⑮" for c in foreign
    )
    if not syllables or len(syllables) + symbols < 0.95 * len(foreign):
        return False
    odd = sum(bool(re.search(_ODD_JAMO, unicodedata.normalize("NFD", c))) for c in set(syllables))
    return odd <= 0.25 * len(set(syllables))


def _has_rival(sample: bytes, codec: str) -> bool:
    """Whether the same bytes could as well be a few Chinese or Central European words."""
    if codec == "cp949":
        return len({c for c in sample.decode(codec) if not c.isascii()}) < 6
    pairs = zip(sample.decode(codec), sample.decode("cp1250", "replace"), strict=True)
    return any(ours != theirs and ours.isalpha() and theirs.isalpha() for ours, theirs in pairs)


def _likely(sample: bytes) -> list[str]:
    """The code pages that can decode the sample, the most plausible first."""
    import charset_normalizer

    possible = [codec for codec in _CODE_PAGES if _attempt(sample, codec)]
    matches: Any = charset_normalizer.from_bytes(sample, cp_isolation=possible) if possible else []
    return list(dict.fromkeys([*(match.encoding for match in matches), *possible]))
