"""Tables in JSON: a record a line, a list of records, or CDISC's Dataset-JSON 1.0 and 1.1."""

import json
import re
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any

from riqite_cli.problems import InputError
from riqite_cli.reading import limits
from riqite_cli.reading.cells import NESTED, NOT_TEXT, Cell, Unreadable, as_cell, folded
from riqite_cli.reading.contents import Contents, Places
from riqite_cli.reading.formats.decoding import wrong_encoding
from riqite_cli.reading.formats.header import name_columns
from riqite_cli.reading.formats.opening import DataFile
from riqite_cli.reading.survey import RUN, RowKeeper, Survey

# JSON values, each with the number of its line or of its place in a list.
_Numbered = Iterable[tuple[int, Any]]

_NOT_SPACE = re.compile(r"[^ \t\r\n]")
_HALF_A_LETTER = re.compile("[\ud800-\udfff]")
_GIVEN_TWICE = Unreadable("is given twice in this record. Rename one of them.")
_ROW_COUNTER = "ITEMGROUPDATASEQ"


def read(file: DataFile) -> Contents:
    text, encoding = _decoded(file)
    values = _values(file.name, text)
    opening = list(islice(values, 2))
    first, later = opening[0][1], chain(opening[1:], values)
    if isinstance(first, dict) and first.keys() & {"datasetJSONVersion", "clinicalData", "referenceData"}:
        kind, contents = "dataset-json", _read_dataset(file, first, later if opening[1:] else None)
    elif len(opening) > 1:
        kind, contents = "json-lines", _gather(file, chain(opening[:1], later), f"{file.name}, line")
    elif isinstance(first, list):
        kind, contents = "json", _gather(file, enumerate(first, start=1), f"{file.name}, record")
    else:
        raise InputError(
            f"{file.name} is one JSON object, not a table. Export a record for each unit, as JSON Lines or in a list."
        )
    contents.provenance |= {"format": kind, "encoding": encoding}
    return contents


def _decoded(file: DataFile) -> tuple[str, str]:
    """The file's text, and its encoding."""
    data = file.stream.read()
    detected = json.detect_encoding(data)
    encoding = file.options.encoding if file.options.encoding and detected == "utf-8" else detected
    try:
        return data.decode(encoding), encoding.removesuffix("-sig")
    except UnicodeDecodeError as error:
        raise wrong_encoding(file.name, data.count(b"\n", 0, error.start) + 1, encoding.removesuffix("-sig")) from None


def _values(name: str, text: str) -> Iterator[tuple[int, Any]]:
    """Each JSON value of the text, with the line on which it starts."""
    decoder = json.JSONDecoder(object_pairs_hook=_record)
    line, start, end = 1, 0, 0
    while following := _NOT_SPACE.search(text, end):
        line += text.count("\n", start, following.start())
        start = following.start()
        try:
            value, end = decoder.raw_decode(text, start)
        except json.JSONDecodeError as error:
            raise InputError(
                f"{name}, line {line} starts JSON that is damaged or cut short at line {error.lineno}, column "
                f"{error.colno}: {error.msg.removesuffix(' at').lower()}. Export the file again."
            ) from None
        except (RecursionError, ValueError):
            raise InputError(
                f"{name}, line {line} nests lists or records too deeply, or has a number of thousands of digits. "
                "Export one number or label in each field."
            ) from None
        yield line, value


def _record(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Of two fields with one name, `json` alone would keep the last in silence."""
    record = dict(pairs)
    if len(record) < len(pairs):
        record |= {key: _GIVEN_TWICE for key, count in Counter(key for key, _ in pairs).items() if count > 1}
    return record


def _read_dataset(file: DataFile, dataset: dict[str, Any], lines: _Numbered | None) -> Contents:
    """Read Dataset-JSON. `lines` are the rows, if they follow the description and are not inside it."""
    name = file.name
    try:
        if "columns" not in dataset:
            dataset = _from_version_1_0(name, dataset)
        header = [_cell(column["name"]) for column in dataset["columns"]]
        declared = int(dataset["records"])
        rows = chain(enumerate(dataset.get("rows") or (), start=1), lines or ())
    except (AttributeError, KeyError, OverflowError, TypeError, ValueError):
        raise InputError(
            f"{name} is Dataset-JSON, but lacks the names of its columns or its count of records. Export it again."
        ) from None
    prefix = f"{name}, line" if lines else f"{name}, row"
    names, _ = name_columns(["" if cell == _ROW_COUNTER else cell for cell in header], file.wanted, name)

    def named(number: int, row: Any) -> tuple[int, Any]:
        if isinstance(row, dict):
            return number, dict.fromkeys(names) | row
        if not isinstance(row, list) or len(row) != len(names):
            raise InputError(f"{prefix} {number} is not a list of {len(names)} values, one a column. Export it again.")
        return number, dict(zip(names, row, strict=True))

    contents = _gather(file, (named(number, row) for number, row in rows), prefix)
    if contents.n_rows != declared:
        raise InputError(
            f"{name} declares {declared:,} records but holds {contents.n_rows:,}, so it is cut short or was edited. "
            "Export it again."
        )
    return contents


def _from_version_1_0(name: str, document: dict[str, Any]) -> dict[str, Any]:
    """The one data set of the file, under the keys of version 1.1."""
    sections = [document.get(key, {}).get("itemGroupData", {}) for key in ("clinicalData", "referenceData")]
    dataset, *others = [dataset for section in sections for dataset in section.values()]
    if others:
        raise InputError(f"{name} holds {len(others) + 1} data sets. Export the trial's on its own.")
    return {"columns": dataset["items"], "records": dataset["records"], "rows": dataset.get("itemData")}


def _gather(file: DataFile, records: _Numbered, prefix: str) -> Contents:
    """Every field that any record has is a column, which is empty where a record lacks it."""
    wanted_keys = set(map(folded, file.wanted))
    # Each field in the order of its first appearance, with its cells if it is wanted.
    fields: dict[str, list[Cell] | None] = {}
    numbers = array("q")
    keeper = None
    remaining = iter(records)
    while batch := list(islice(remaining, RUN)):
        for number, record in batch:
            if not isinstance(record, dict):
                raise InputError(f'{prefix} {number} is not a record such as {{"arm": "control"}}. Fix or delete it.')
        for key in dict.fromkeys(key for _, record in batch for key in record if key not in fields):
            fields[key] = [""] * len(numbers) if folded(key) in wanted_keys else None
        limits.check_columns(file.name, len(fields))
        for key, cells in fields.items():
            if cells is not None:
                cells += [_cell(record.get(key)) for _, record in batch]
        keeper = keeper or RowKeeper(len(fields))
        keeper.add([list(map(record.get, fields)) for _, record in batch])
        numbers.extend(number for number, _ in batch)
        limits.check_rows(file.name, len(numbers))

    names, positions = name_columns(map(_cell, fields), file.wanted, file.name)
    columns = {header: cells for header, cells in zip(names, fields.values(), strict=True) if cells is not None}
    contents = Contents(list(filter(None, names)), columns, len(numbers), Places([(0, prefix)], numbers))
    if keeper:
        kept = keeper.survey(["" if header in positions else header for header in names], len(numbers))
        contents.unwanted = Survey(kept.rows, {header: list(map(_cell, own)) for header, own in kept.columns.items()})
    return contents


def _cell(value: Any) -> Cell:
    if isinstance(value, str):
        return value if value.isascii() or not _HALF_A_LETTER.search(value) else NOT_TEXT
    if isinstance(value, list | dict):
        return NESTED
    # As text, a whole number that no double can hold gets the same error as in a CSV.
    if isinstance(value, int) and value.bit_length() > 64:
        return str(value)
    return value if isinstance(value, Unreadable) else as_cell(value)
