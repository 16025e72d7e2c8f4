import re
from ast import literal_eval
from pathlib import Path

import openpyxl
import pytest

import riskbook as rb


@pytest.fixture
def write(tmp_path):
    """Save text or bytes, or rows as a workbook, and give the path."""

    def save(content, name="prices.csv", encoding="utf-8") -> Path:
        path = tmp_path / name
        if isinstance(content, str | bytes):
            path.write_bytes(content.encode(encoding) if isinstance(content, str) else content)
            return path
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in (content if isinstance(content, dict) else {"Data": content}).items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(path := path.with_suffix(".xlsx"))
        return path

    return save


@pytest.fixture
def follow():
    """Read a file again with the remedy that a message spells out for `keyword`."""

    def again(path, keyword, which=0, **options):
        try:
            message = " ".join(rb.data.read(path, **options).flags)
        except ValueError as error:
            message = str(error)
        remedy = re.findall(rf"\b{keyword}=('[^']*'|\[.*?\]|-?\d+)", message)[which]
        return rb.data.read(path, **options, **{keyword: literal_eval(remedy)})

    return again
