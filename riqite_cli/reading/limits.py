"""How large an input may be. Each limit lies well above real trials."""

from riqite_cli.problems import InputError

MAX_ROWS = 5_000_000
MAX_COUNTED_UNITS = 1_000_000_000
MAX_COLUMNS = 32_767
MAX_BYTES = 10**9
MAX_LINE_CHARACTERS = 4_000_000
MAX_FILES = 10_000

# What a library may spend on a binary file before it is taken to be stuck on damage.
MAX_READER_BYTES = 2 * 10**9
READER_SECONDS = 20.0
READER_SECONDS_PER_MB = 20.0

_SMALLER = "Export only the rows and columns of this analysis."


def check_rows(name: str, count: int) -> None:
    if count > MAX_ROWS:
        raise InputError(f"{name} has more than {MAX_ROWS:,} rows, which is the limit. {_SMALLER}")


def check_columns(name: str, count: int) -> None:
    if count > MAX_COLUMNS:
        raise InputError(f"{name} has more than {MAX_COLUMNS:,} columns, which is the limit. {_SMALLER}")


def check_bytes(name: str, count: int) -> None:
    if count > MAX_BYTES:
        raise InputError(f"{name} is more than {MAX_BYTES:,} bytes unpacked, which is the limit. {_SMALLER}")


def check_line(place: str, length: int) -> None:
    if length > MAX_LINE_CHARACTERS:
        raise InputError(
            f"{place}: the line has more than {MAX_LINE_CHARACTERS:,} characters, which is the limit. "
            "Export a table with one row a line."
        )


def check_files(name: str, count: int) -> None:
    if count > MAX_FILES:
        raise InputError(
            f"{name} holds more than {MAX_FILES:,} files, which is the limit. Write it as one Parquet file."
        )
