"""Bytes to lines of text."""

import codecs
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import IO

from riqite_cli.problems import InputError
from riqite_cli.reading import limits

_BLOCK = 1 << 18
# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)

# No valid text holds a lone surrogate, so one can stand for bytes that do not decode.
_UNDECODED = "\udfff"
codecs.register_error("riqite-undecoded", lambda error: (_UNDECODED, getattr(error, "end", 0)))
_DECODED_ACCENT = re.compile(f"[^\\x00-\\x7f{_UNDECODED}]")
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19]")
_SMALL_LETTERS = "àáâãäåæçèéêëìíîïñòóôõöøùúûüß"
# Windows' euro, ellipsis, quotes and dashes are letters on a Mac, and so are evidence of neither.
_WINDOWS_PUNCTUATION = b"\x80\x85\x91\x92\x93\x94\x95\x96\x97\x99"


@dataclass(frozen=True)
class Text:
    """A stream known to decode, and to keep within the limits."""

    name: str
    stream: IO[bytes]
    encoding: str
    guessed: bool = False

    def blocks(self) -> Iterator[str]:
        """Runs of whole lines, with every kind of line end as "\\n"."""
        self.stream.seek(0)
        decoder = io.IncrementalNewlineDecoder(
            codecs.getincrementaldecoder(self.encoding)("riqite-undecoded"), translate=True
        )
        lines = size = 0
        rest = ""
        while True:
            data = self.stream.read(_BLOCK)
            try:
                text = rest + decoder.decode(data, final=not data)
            except UnicodeError:
                raise wrong_encoding(self.name, lines + 1, self.encoding) from None
            if not size:
                text = text.lstrip("\ufeff")
            size += len(data)
            limits.check_bytes(self.name, size)
            cut = text.rfind("\n") + 1 if data else len(text)
            limits.check_line(f"{self.name}, line {lines + 1}", text.find("\n") if cut else len(text))
            if "\0" in text:
                raise _not_text(self.name, lines + text.count("\n", 0, text.index("\0")) + 1)
            block, rest = text[:cut], text[cut:]
            lines += block.count("\n")
            limits.check_rows(self.name, lines - 1)
            if block:
                yield block
            if not data:
                return


def decode(name: str, stream: IO[bytes], given: str | None, wanted: Sequence[str]) -> Text:
    """Settle the encoding: a byte-order mark, the one `given`, UTF-8, or failing those a guess."""
    stream.seek(0)
    start = stream.read(_BLOCK)
    marked = next((encoding for mark, encoding in _MARKS if start.startswith(mark)), None)
    wide = _unmarked_utf16(start)
    stated = codecs.lookup(given).name.removesuffix("-sig") if given else None
    if stated and marked and not marked.startswith(stated):
        raise InputError(f"{name} is marked as {marked}, but --encoding says {given}. Leave --encoding out.")
    if stated == "utf-16":
        stated = wide or "utf-16-le"
    known = marked or stated or wide

    text = Text(name, stream, known or "utf-8")
    undecoded, accented = _first_lines_beyond_ascii(text)
    if undecoded is None:
        return text
    if known:
        raise wrong_encoding(name, undecoded, known)
    if len(_CONTROL.findall(start.decode("latin-1"))) * 50 > len(start):
        raise _not_text(name, 1)
    if accented is not None:
        # Read in one code page, a label written in both would become two.
        rest = "other letters on it are" if accented == undecoded else f"line {accented} is"
        raise InputError(
            f"{name}, line {undecoded} has bytes that are not UTF-8, though {rest}. "
            "Save the whole file as UTF-8, or pass --encoding if it is all in one other encoding."
        )
    for encoding in _code_pages(start, wanted):
        text = Text(name, stream, encoding, guessed=True)
        if _first_lines_beyond_ascii(text)[0] is None:
            break
    return text


def _first_lines_beyond_ascii(text: Text) -> tuple[int | None, int | None]:
    """The first line that does not decode, and the first on which more than ASCII does."""
    undecoded = accented = None
    line = 1
    for block in text.blocks():
        if not block.isascii():
            if undecoded is None and _UNDECODED in block:
                undecoded = line + block.count("\n", 0, block.index(_UNDECODED))
            if accented is None and (match := _DECODED_ACCENT.search(block)):
                accented = line + block.count("\n", 0, match.start())
        line += block.count("\n")
    return undecoded, accented


def _unmarked_utf16(start: bytes) -> str | None:
    """Which UTF-16 this is, if either. Digits and separators have a zero byte, always on the same side."""
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) * 8 > len(start) and min(even, odd) * 8 < max(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _code_pages(start: bytes, wanted: Sequence[str]) -> list[str]:
    """The two encodings to try, the likelier first. Each maps bytes one to one, so rows group alike in both."""

    def evidence(encoding: str) -> tuple[int, int]:
        text = start.decode(encoding, "replace").casefold()
        letters = start.translate(None, _WINDOWS_PUNCTUATION).decode(encoding, "replace")
        old_mac = encoding == "mac-roman" and b"\n" not in start
        return (
            sum(name.strip().casefold() in text for name in wanted),
            2 * sum(map(letters.count, _SMALL_LETTERS)) + old_mac,
        )

    return sorted(("cp1252", "mac-roman"), key=evidence, reverse=True)


def wrong_encoding(name: str, line: int, encoding: str) -> InputError:
    return InputError(
        f"{name}, line {line} is not valid {encoding}. "
        "Export the file again as UTF-8, or name its encoding with --encoding."
    )


def _not_text(name: str, line: int) -> InputError:
    return InputError(
        f"{name}, line {line} holds NUL or other binary bytes: the file is damaged, or is not a table. "
        "Export it again as CSV, or pass --encoding if it is text such as utf-16."
    )
