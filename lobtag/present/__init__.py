"""Sentences, tables and figures for notebooks. Nothing here reads or writes a file.

Each analysis has a module of functions that turn its result into a `Text`, `Table` or `Figure`,
which `lobtag.notebook.Page.show` displays and files.
"""

from .figures import COLOURS, GREY, MARKERS, Figure, percent_axis, subplots, year_axis
from .numbers import count, interval, number, p_value, percent, plural, series
from .table import Table
from .text import Text, bullets, caution, heading, note, paragraphs, text

__all__ = [
    "COLOURS", "GREY", "MARKERS", "Figure", "Table", "Text", "bullets", "caution", "count", "heading", "interval",
    "note", "number", "p_value", "paragraphs", "percent", "percent_axis", "plural", "series", "subplots", "text",
    "year_axis",
]  # fmt: skip
