"""Small workbooks, written without a spreadsheet library."""

import zipfile
from xml.sax.saxutils import escape, quoteattr

_RELATIONSHIPS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def write_zip(path, parts):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return path


def xlsx_parts(sheets):
    """The XML of ``{name: rows}``. A sheet may also be given as the XML of its rows."""
    listed = "".join(
        f'<sheet name={quoteattr(name)} r:id="r{number}"/>' for number, name in enumerate(sheets)
    )
    links = "".join(
        f'<Relationship Id="r{number}" Type="{_RELATIONSHIPS}/worksheet" Target="{number}.xml"/>'
        for number in range(len(sheets))
    )
    parts = {
        "xl/workbook.xml": f'<workbook xmlns:r="{_RELATIONSHIPS}">{listed}</workbook>',
        "xl/_rels/workbook.xml.rels": f"<Relationships>{links}</Relationships>",
    }
    for number, rows in enumerate(sheets.values()):
        if not isinstance(rows, str):
            rows = "".join(f"<row>{''.join(map(_xlsx_cell, row))}</row>" for row in rows)
        parts[f"xl/{number}.xml"] = f"<worksheet><sheetData>{rows}</sheetData></worksheet>"
    return parts


def ods_parts(sheets):
    tables = ""
    for name, rows in sheets.items():
        if not isinstance(rows, str):
            cells = ("".join(map(_ods_cell, row)) for row in rows)
            rows = "".join(f"<table:table-row>{row}</table:table-row>" for row in cells)
        tables += f"<table:table table:name={quoteattr(name)}>{rows}</table:table>"
    return {"content.xml": f"<office:document-content>{tables}</office:document-content>"}


def write_xlsx(path, sheets):
    return write_zip(path, xlsx_parts(sheets))


def write_ods(path, sheets):
    return write_zip(path, ods_parts(sheets))


def _xlsx_cell(value):
    if isinstance(value, str):
        return f'<c t="inlineStr"><is><t>{escape(value)}</t></is></c>'
    return "<c/>" if value is None else f"<c><v>{value}</v></c>"


def _ods_cell(value):
    if isinstance(value, str):
        return f"<table:table-cell><text:p>{escape(value)}</text:p></table:table-cell>"
    if value is None:
        return "<table:table-cell/>"
    return f'<table:table-cell office:value-type="float" office:value="{value}"/>'
