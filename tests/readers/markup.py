"""Writes rows as Excel 2003 XML and as HTML, as sites do that call their downloads .xls."""

from html import escape

SPREADSHEET = "urn:schemas-microsoft-com:office:spreadsheet"


def as_spreadsheet_xml(sheets):
    """Empty cells and rows are left out, and those after them are numbered."""

    def cell(number, value):
        kind = "String" if isinstance(value, str) else "Number"
        return (
            f'<Cell ss:Index="{number}"><Data ss:Type="{kind}">{escape(str(value))}</Data></Cell>'
        )

    parts = [f'<?xml version="1.0"?>\n<Workbook xmlns="{SPREADSHEET}" xmlns:ss="{SPREADSHEET}">']
    for name, rows in sheets.items():
        parts.append(f'<Worksheet ss:Name="{escape(name)}"><Table>')
        for number, row in enumerate(rows, 1):
            cells = "".join(cell(n, value) for n, value in enumerate(row, 1) if value != "")
            parts += [f'<Row ss:Index="{number}">{cells}</Row>'] * bool(cells)
        parts.append("</Table></Worksheet>")
    return "\n".join([*parts, "</Workbook>"])


def as_html(rows):
    """A cell spans the empty ones to its right."""
    lines = ["<html><head><title>Export</title></head><body><table>"]
    for row in rows:
        starts = [n for n, value in enumerate(row) if value != "" or not n]
        cells = [
            f'<td colspan="{end - start}">{escape(str(row[start]))}</td>'
            for start, end in zip(starts, [*starts[1:], len(row)], strict=False)
        ]
        lines.append(f"<tr>{''.join(cells)}</tr>")
    return "\n".join([*lines, "</table></body></html>"])
