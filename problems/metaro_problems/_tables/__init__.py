"""Tables as people save them: any format becomes a grid of cells, and a column numbers."""

from metaro import Option

TABLE_OPTIONS = (
    Option("decimal", "the file's decimal mark, where that is not clear: . or ,", metavar="MARK"),
    Option("sheet", "the workbook's sheet, by name or by number from 1", metavar="SHEET"),
)
