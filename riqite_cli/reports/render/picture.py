"""From what a report draws to a finished figure that stands alone, and to PNG, SVG or PDF."""

import io
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.text import Text

from riqite_cli.problems import Caution
from riqite_cli.reports.render.lettering import fonts_for, spell_out_controls, wrap
from riqite_cli.reports.render.plots import GREY, STYLE

_MARGIN = 0.015
_NARROW_INCHES = 4.6
# Without a date, the same result gives the same file.
_METADATA: dict[str, dict[str, Any]] = {
    ".png": {"Software": None},
    ".svg": {"Date": None},
    ".pdf": {"CreationDate": None},
}
# matplotlib has one style for the whole process, so two threads would restore each other's.
_STYLE_LOCK = threading.RLock()


class _NotebookFigure(Figure):
    """A notebook shows it even if pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        with _styled([], ""):
            self.savefig(image, format="png")
        return image.getvalue()


@dataclass(frozen=True)
class Picture:
    """A finished figure, with the font families that its words need."""

    figure: Figure
    families: list[str]
    lacking: str
    """Letters that no installed font has."""

    def cautions(self) -> list[Caution]:
        message = (
            f'No installed font has the letters "{self.lacking[:20]}", so the plot shows boxes for them. Install one '
            "that does, such as Noto Sans, and clear matplotlib's font cache; or write .svg, or pass --outcome-name."
        )
        return [Caution("plot-letters-missing", message)] if self.lacking else []

    def render(self, suffix: str) -> bytes:
        image = io.BytesIO()
        # In SVG, letters that can't be drawn here are left to the viewer's fonts.
        letters = "none" if self.lacking else "path"
        with _styled(self.families, self.lacking), matplotlib.rc_context({"svg.fonttype": letters}):
            _settle_layout(self.figure)
            self.figure.savefig(image, format=suffix[1:], dpi=200, metadata=_METADATA[suffix])
        return image.getvalue()


def compose(draw: Callable[[Figure], None], note: str = "", *, narrow: bool = False) -> Picture:
    """Draw a figure with a note under it, and make its words fit. If `narrow`, it is for a phone."""
    with _styled([], ""):
        figure, footnote = _drawn(draw, note)
        families, lacking = fonts_for(figure)
    with _styled(families, lacking):
        if len(families) > 1:
            figure, footnote = _drawn(draw, note)
        if narrow:
            figure.set_figwidth(_NARROW_INCHES)
        _fit_legends(figure)
        _fit_words(figure, footnote)
    return Picture(figure, families, lacking)


@contextmanager
def _styled(families: list[str], lacking: str) -> Iterator[None]:
    fonts: dict[Any, Any] = {"font.family": [*families, "sans-serif"]}
    with _STYLE_LOCK, matplotlib.style.context(["default", STYLE, fonts]), ExitStack() as stack:
        if lacking:
            stack.enter_context(warnings.catch_warnings())
            warnings.filterwarnings("ignore", message="Glyph .* missing|Matplotlib currently does not support")
        yield


def _drawn(draw: Callable[[Figure], None], note: str) -> tuple[Figure, Text]:
    figure = _NotebookFigure(figsize=(7.5, 4.8), layout="constrained")
    FigureCanvasAgg(figure)
    draw(figure)
    footnote = figure.text(_MARGIN, 0, note, size=8.5, color=GREY, va="bottom", in_layout=False)
    spell_out_controls(figure)
    return figure, footnote


def _fit_legends(figure: Figure) -> None:
    for legend in list(figure.legends):
        if legend.get_window_extent().width > (1 - 2 * _MARGIN) * figure.bbox.width:
            height = legend.get_window_extent().height
            legend.remove()
            handles = [handle for handle in legend.legend_handles if handle]
            column = figure.legend(handles, [text.get_text() for text in legend.texts], loc="outside lower center")
            for text in column.texts:
                wrap(text, figure.bbox.width - 0.6 * figure.dpi)
            figure.set_figheight(figure.get_figheight() + (column.get_window_extent().height - height) / figure.dpi)


def _fit_words(figure: Figure, footnote: Text) -> None:
    """Wrap titles, labels and the footnote to the room that the layout leaves, and grow the figure by as much."""
    width = figure.bbox.width
    whole = {text: text.get_text() for axes in figure.axes for text in _titles(axes)}
    for title in whole:
        wrap(title, 0.7 * width)  # or the first layout would make room for all of its length
    figure.draw_without_rendering()
    grown = sum(wrap(text, (1 - 2 * _MARGIN) * width) for text in figure.texts)
    rows: dict[int, float] = {}
    for axes in figure.axes:
        box = axes.get_window_extent()
        beside = any(other.get_window_extent().x0 > box.x1 for other in figure.axes)
        # A label that wraps takes its extra lines from the axes' width.
        lost = wrap(axes.yaxis.label, box.height)
        taller = wrap(axes.xaxis.label, box.width - lost)
        for title in _titles(axes):
            title.set_text(whole[title])
            taller += wrap(title, (box.width if beside else (1 - _MARGIN) * width - box.x0) - lost)
        rows[round(box.y0)] = max(taller, rows.get(round(box.y0), 0.0))
    foot = footnote.get_window_extent().height + 0.12 * figure.dpi if footnote.get_text() else 0.0
    if foot:
        grown += 0.25 * figure.dpi
    figure.set_figheight((figure.bbox.height + grown + sum(rows.values())) / figure.dpi)
    footnote.set_y(0.06 / figure.get_figheight())
    # From the bottom up: the footnote, the legend, and then all that the layout places.
    for legend in figure.legends:
        legend.set_bbox_to_anchor((0, foot / figure.bbox.height, 1, 1))
        foot += legend.get_window_extent().height + 0.08 * figure.dpi
    share = foot / figure.bbox.height
    figure.set_layout_engine(ConstrainedLayoutEngine(rect=(0, share, 1, 1 - share)))


def _settle_layout(figure: Figure) -> None:
    """The layout's last digits differ from run to run, and would reach the file's bytes."""
    figure.draw_without_rendering()
    figure.set_layout_engine("none")
    for axes in figure.axes:
        left, bottom, width, height = (round(side, 4) for side in axes.get_position().bounds)
        axes.set_position((left, bottom, width, height))


def _titles(axes: Axes) -> list[Text]:
    return [child for child in axes.get_children() if isinstance(child, Text) and child not in axes.texts]
