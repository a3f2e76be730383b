"""The cells of a CSV file or a workbook, as they were saved."""

import csv
import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from berthproof.rules.errors import InputError
from berthproof.rules.text import MIB, read_text

LARGEST_FILE_MIB = 16
LARGEST_UNPACKED_MIB = 128
MOST_CELLS = 10_000_000

_SEPARATORS = ",;\t|"
_ZIP_MAGIC, _XLS_MAGIC = b"PK\3\4", b"\xd0\xcf\x11\xe0"
_REFERENCE = re.compile(r"([A-Z]{1,3})(\d+)")


@dataclass(frozen=True)
class Sheet:
    prefix: str
    rows: list[list[Any]]
    is_csv: bool = False
    damage: str = ""  # what stopped it being read to its end

    def place(self, row: int, column: int) -> str:
        letters, rest = "", column + 1
        while rest:
            rest, digit = divmod(rest - 1, 26)
            letters = chr(ord("A") + digit) + letters
        return f"{self.prefix}{letters}{row + 1}"


def read_sheets(path: Path, wanted: str | None) -> Iterator[Sheet]:
    """A workbook's sheets, or the one wanted. A CSV file is read once with each separator."""
    try:
        if not path.is_file():
            raise InputError(f"there is no file {path}")
        if path.stat().st_size > LARGEST_FILE_MIB * MIB:
            raise InputError(f"{path} is larger than the limit of {LARGEST_FILE_MIB} MiB")
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if data.startswith((_ZIP_MAGIC, _XLS_MAGIC)):
        return iter(_workbook(path, data, wanted))
    text = read_text(path, LARGEST_FILE_MIB)
    return (_csv(path, text, separator) for separator in _SEPARATORS)


def _csv(path: Path, text: str, separator: str) -> Sheet:
    rows: list[list[Any]] = []
    lines = io.StringIO(re.sub(rf'" +(?={re.escape(separator)}|$)', '"', text, flags=re.MULTILINE))
    try:
        rows.extend(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error as error:
        return Sheet(f"{path}:", rows, True, f"{path}:{len(rows) + 1}: not CSV: {error}")
    return Sheet(f"{path}:", rows, True)


def _workbook(path: Path, data: bytes, wanted: str | None) -> list[Sheet]:
    try:
        from python_calamine import CalamineWorkbook
    except ImportError:
        raise InputError(f"to read {path}, install the [excel] extra, or save it as CSV") from None
    try:
        errors = _survey(path, data) if data.startswith(_ZIP_MAGIC) else {}
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [n for n in book.sheet_names if n.casefold() == (wanted or n).casefold()]
        if not names:
            raise InputError(f"{path} has no sheet {wanted}, only {', '.join(book.sheet_names)}")
        sheets = []
        for name in names:
            rows: list[list[Any]] = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            for row, column in errors.get(name, ()):
                rows += [[] for _ in range(row + 1 - len(rows))]
                rows[row] += [""] * (column + 1 - len(rows[row]))
                rows[row][column] = "#VALUE!"
            sheets.append(Sheet(f"{path}:{name}!", rows))
    except InputError:
        raise
    except Exception as error:  # Calamine, zip, zlib and XML each have their own
        raise InputError(f"{path} is not a workbook that can be read: {error}") from None
    return sheets


def _survey(path: Path, data: bytes) -> dict[str, list[tuple[int, int]]]:
    """The cells of each sheet that hold an error, or a formula that was never worked out.

    Calamine would read those as empty. It also fills a sheet's whole extent, so that is limited.
    """
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(member.file_size for member in archive.infolist()) > LARGEST_UNPACKED_MIB * MIB:
        raise InputError(f"{path} unpacks to more than the limit of {LARGEST_UNPACKED_MIB} MiB")
    if "xl/workbook.xml" not in archive.namelist():
        return {}
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    members = {link.attrib["Id"]: link.attrib["Target"] for link in links}
    errors: dict[str, list[tuple[int, int]]] = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        member = next(members[link] for key, link in sheet.items() if key.endswith("}id"))
        height = width = 0
        with archive.open(member[1:] if member.startswith("/") else f"xl/{member}") as file:
            for row, column, is_error in _filled_cells(ElementTree.iterparse(file)):
                height, width = max(height, row + 1), max(width, column + 1)
                if height * width > MOST_CELLS:
                    raise InputError(f"{path} spans more than the limit of {MOST_CELLS:,} cells")
                if is_error:
                    errors.setdefault(sheet.attrib["name"], []).append((row, column))
    return errors


def _filled_cells(elements: Iterator[tuple[str, Any]]) -> Iterator[tuple[int, int, bool]]:
    for _, element in elements:
        if element.tag.endswith("}row"):
            element.clear()
        elif len(element) and (reference := _REFERENCE.fullmatch(element.get("r", ""))):
            column = 0
            for letter in reference[1]:
                column = column * 26 + ord(letter) - ord("A") + 1
            has_value = element.findtext("{*}v") or element.get("t") == "str"
            is_error = element.get("t") == "e" or not (has_value or element.find("{*}f") is None)
            yield int(reference[2]) - 1, column - 1, is_error
