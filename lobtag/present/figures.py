"""Figures in one style, each with its caption, alt text and data."""

import io
from dataclasses import dataclass
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..markup import METADATA_KEY, one_line

if TYPE_CHECKING:
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure as Canvas

# Okabe and Ito's colour-blind-safe palette, darkest first.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*")
GREY = "#777777"
_TEXT_WIDTH_INCHES = 6.5


@cache
def _use_style() -> None:
    import matplotlib
    from cycler import cycler

    matplotlib.rcdefaults()
    style: dict[Any, Any] = {
        "axes.prop_cycle": cycler(color=COLOURS),
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.edgecolor": "#555555",
        "axes.titlesize": 9,
        "axes.titlelocation": "left",
        "axes.formatter.useoffset": False,
        "font.size": 8.5,
        "legend.frameon": False,
        "lines.linewidth": 1.4,
        "lines.markersize": 4.5,
        "image.cmap": "cividis",
        "svg.hashsalt": "lobtag",  # the same figure gives the same bytes
        "text.parse_math": False,  # a $ in a user's label stays a $
    }
    matplotlib.rcParams.update(style)


def subplots(rows: int = 1, columns: int = 1, *, height: float = 3.0, **options: Any) -> tuple["Canvas", Any]:
    """Return a page-wide matplotlib figure, `height` inches tall, and its axes.

    Labels are plain text (write Greek in Unicode), so on a log axis use a plain tick formatter.
    Draw thousands of points with `rasterized=True`.
    """
    from matplotlib.figure import Figure as Canvas

    _use_style()
    canvas = Canvas(figsize=(_TEXT_WIDTH_INCHES, height), layout="constrained")
    return canvas, canvas.subplots(rows, columns, **options)


def percent_axis(axis: "Axis") -> None:
    """Label an axis of shares in per cent."""
    from matplotlib.ticker import FuncFormatter

    axis.set_major_formatter(FuncFormatter(lambda share, _: f"{round(100 * share, 6):g}%".replace("-", "−")))


def thousands_axis(axis: "Axis") -> None:
    """Label an axis in full, with thousands separators."""
    axis.set_major_formatter(lambda value, _: f"{value:,.10g}")


def year_axis(axis: "Axis") -> None:
    """Put ticks on whole numbers only."""
    from matplotlib.ticker import MaxNLocator

    axis.set_major_locator(MaxNLocator(nbins="auto", integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))


@dataclass(frozen=True)
class Figure:
    """A drawn figure. `name` is the stem of its SVG and of the CSV of `data`; `alt` says what a viewer would see."""

    canvas: "Canvas"
    name: str
    caption: str
    alt: str
    data: pd.DataFrame

    @cached_property
    def svg(self) -> str:
        """The figure as SVG, with its text as outlines."""
        buffer = io.StringIO()
        self.canvas.savefig(buffer, format="svg", dpi=170, metadata={"Date": None, "Creator": None})
        return buffer.getvalue()

    def _repr_mimebundle_(self, **_: object) -> tuple[dict[str, str], dict[str, object]]:
        about = {"name": self.name, "caption": one_line(self.caption), "alt": one_line(self.alt)}
        return {"image/svg+xml": self.svg, "text/plain": self.alt}, {METADATA_KEY: about}
