"""Small workbooks, written as their formats are specified."""

import datetime
import zipfile
from xml.sax.saxutils import escape

OFFICE = "http://schemas.openxmlformats.org"
OASIS = "urn:oasis:names:tc:opendocument:xmlns"


def write_workbook(path, **sheets):
    """Write each sheet's rows of text, numbers, dates and None."""
    with zipfile.ZipFile(path, "w") as book:
        (_write_ods if str(path).endswith(".ods") else _write_xlsx)(book, sheets)
    return str(path)


def _write_xlsx(book, sheets):
    main, links = f"{OFFICE}/spreadsheetml/2006/main", f"{OFFICE}/officeDocument/2006/relationships"
    texts = []

    def cell(place, value):
        if isinstance(value, str):
            texts.append(f"<si><t>{escape(value)}</t></si>")
            return f'<c r="{place}" t="s"><v>{len(texts) - 1}</v></c>'
        if isinstance(value, datetime.date):
            return f'<c r="{place}" s="1"><v>{(value - datetime.date(1899, 12, 30)).days}</v></c>'
        return "" if value is None else f'<c r="{place}"><v>{value}</v></c>'

    listed = related = types = ""
    for n, (name, rows) in enumerate(sheets.items(), 1):
        cells = (
            "".join(cell(f"{chr(65 + k)}{r}", v) for k, v in enumerate(row))
            for r, row in enumerate(rows, 1)
        )
        data = "".join(f'<row r="{r}">{row}</row>' for r, row in enumerate(cells, 1) if row)
        part = f"worksheets/sheet{n}.xml"
        book.writestr(
            f"xl/{part}", f'<worksheet xmlns="{main}"><sheetData>{data}</sheetData></worksheet>'
        )
        listed += f'<sheet name="{name}" sheetId="{n}" r:id="r{n}"/>'
        related += f'<Relationship Id="r{n}" Type="{links}/worksheet" Target="{part}"/>'
        kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.worksheet+xml"
        types += f'<Override PartName="/xl/{part}" ContentType="{kind}"/>'
    styles = '<cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs>'
    parts = {
        "[Content_Types].xml": f"<Types>{types}</Types>",
        "xl/workbook.xml": f'<workbook xmlns:r="{links}"><sheets>{listed}</sheets></workbook>',
        "xl/_rels/workbook.xml.rels": f"<Relationships>{related}</Relationships>",
        "xl/sharedStrings.xml": f'<sst xmlns="{main}">{"".join(texts)}</sst>',
        "xl/styles.xml": f'<styleSheet xmlns="{main}">{styles}</styleSheet>',
    }
    for name, content in parts.items():
        book.writestr(name, content)


def _write_ods(book, sheets):
    def cell(value):
        kind = f'office:value-type="float" office:value="{value}"'
        if isinstance(value, datetime.date):
            kind = f'office:value-type="date" office:date-value="{value}"'
        elif isinstance(value, str):
            kind = 'office:value-type="string"'
        shown = f"<text:p>{escape(str(value))}</text:p>"
        return (
            "<table:table-cell/>"
            if value is None
            else f"<table:table-cell {kind}>{shown}</table:table-cell>"
        )

    blank = '<table:table-cell table:number-columns-repeated="1000"/></table:table-row>'
    tables = "".join(
        f'<table:table table:name="{name}">'
        + "".join(f"<table:table-row>{''.join(map(cell, row))}{blank}" for row in rows)
        + f'<table:table-row table:number-rows-repeated="1048000">{blank}</table:table>'
        for name, rows in sheets.items()
    )
    spaces = " ".join(f'xmlns:{name}="{OASIS}:{name}:1.0"' for name in ("office", "table", "text"))
    body = f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body>"
    book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
    book.writestr(
        "content.xml", f"<office:document-content {spaces}>{body}</office:document-content>"
    )
