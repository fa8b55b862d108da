"""Fitting a plot's words: a font for every letter, and lines no longer than there is room for."""

import re
from collections.abc import Iterator

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

from riqite_cli.reports.wording import printable

_OWN_FONT = "DejaVu Sans"
_MOST_LINES = 12
_MOST_LETTERS = 2000


def spell_out_controls(figure: Figure) -> None:
    """No font has a control character, and matplotlib would repeat it, raw, in a warning."""
    for text in figure.findobj(Text):
        text.set_text("\n".join(map(printable, text.get_text().split("\n"))))


def fonts_for(figure: Figure) -> tuple[list[str], str]:
    """The families that between them have the figure's letters, and the letters that no installed font has."""
    lacking = {letter for text in figure.findobj(Text) for letter in text.get_text() if letter.isprintable()}
    families = []
    for family, font in _installed_fonts():
        if found := {letter for letter in lacking if font.get_char_index(ord(letter))}:
            families.append(family)
            lacking -= found
        if not lacking:
            break
    return families or [_OWN_FONT], "".join(sorted(lacking))


def _installed_fonts() -> Iterator[tuple[str, FT2Font]]:
    plain = (each for each in font_manager.fontManager.ttflist if (each.style, each.weight) == ("normal", 400))
    # The Last Resort font has a box for every letter.
    paths = {each.name: each.fname for each in plain if not each.name.startswith("Last Resort")}
    for name in sorted(paths, key=lambda name: (name != _OWN_FONT, "Sans" not in name, name)):
        try:
            font = FT2Font(paths[name])
        except (OSError, RuntimeError, ValueError):
            continue  # a font that was removed, or is damaged
        if font.scalable:
            yield name, font


def wrap(text: Text, room: float) -> float:
    """Break a text into lines of at most `room` pixels, and return how much taller that made it."""
    if not (whole := text.get_text()):
        return 0.0
    room *= 0.95  # a figure that is saved in another style has slightly wider letters
    upright = text.get_rotation() in (90, 270)

    def size(words: str) -> tuple[float, float]:
        text.set_text(words)
        box = text.get_window_extent()
        return (box.height, box.width) if upright else (box.width, box.height)

    lines = []
    for paragraph in whole[:_MOST_LETTERS].split("\n"):
        line = ""
        # Scripts without spaces, and endless words, break between letters.
        for word in re.findall(r"\S+\s*", paragraph):
            for piece in [word] if size(word)[0] <= room else word:
                if line and size((line + piece).rstrip())[0] > room:
                    lines.append(line.rstrip())
                    line = ""
                line += piece
        lines.append(line.rstrip())
    if len(lines) > _MOST_LINES:
        lines[_MOST_LINES - 1 :] = ["…"]
    before = size(lines[0])[1]
    return size("\n".join(lines))[1] - before
