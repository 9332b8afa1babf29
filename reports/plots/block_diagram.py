"""A system's block diagram. Lengths are in inches at full size, and y runs downwards."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from ...decisions.systems.system import System
from ...models.systems.structure import PARALLEL, SERIES, Block
from ..core.style import INK, axes_or_new, literal

_BOX, _GAP, _RAIL, _VOTE, _FRAME = (1.2, 0.48), 0.14, 0.18, 0.5, 0.2
_WIDEST, _TALLEST = 10.0, 40.0
_MOST_DRAWN = 4
"""More copies of a part side by side are drawn as one block."""
_LONGEST_NAME = 15
Entry = tuple[Block, int]


def _entries(gate: Block) -> list[Entry]:
    found = []
    for block, copies in gate.blocks:
        each = gate.gate != SERIES and copies <= (_MOST_DRAWN if block.name else 2)
        found += [(block, 1)] * copies if each else [(block, copies)]
    return found


def _is_counted(gate: Block) -> bool:
    """Whether it needs a mark that says how many must work."""
    return gate.gate != PARALLEL or any(copies > 1 for _, copies in _entries(gate))


@lru_cache(4096)
def _size(block: Block, copies: int) -> tuple[float, float]:
    if block.name:
        return _BOX[0] + _GAP, _BOX[1] + _GAP
    widths, heights = zip(*(_size(*entry) for entry in _entries(block)), strict=True)
    frame = 2 * _FRAME * (copies > 1)
    if block.gate == SERIES:
        return sum(widths) + frame, max(heights) + frame
    return max(widths) + 2 * _RAIL + _VOTE * _is_counted(block) + frame, sum(heights) + frame


def _rows(structure: Block) -> list[tuple[Block, float, float]]:
    """A long series is wrapped. Each row comes with its size."""
    rows: list[list[Entry]] = [[]]
    for entry in (
        structure.blocks if structure.gate == SERIES and not structure.name else [(structure, 1)]
    ):
        if rows[-1] and sum(_size(*x)[0] for x in (*rows[-1], entry)) > _WIDEST - 0.5:
            rows.append([])
        rows[-1].append(entry)
    blocks = [Block("", sum(n for _, n in row), tuple(row)) for row in rows]
    return [(block, *_size(block, 1)) for block in blocks]


def _extent(structure: Block) -> tuple[float, float]:
    rows = _rows(structure)
    return max(row[1] for row in rows) + 0.5, sum(row[2] + _GAP for row in rows)


def diagram_size(structure: Block) -> tuple[float, float]:
    width, height = _extent(structure)
    scale = min(1.0, _WIDEST / width, _TALLEST / height)
    return max(width * scale, 1.0) + 0.1, max(height * scale, 0.5) + 0.1


def block_diagram(system: System, ax: Any = None) -> Any:
    """A part's block is the darker, the greater its share of the system's failures."""
    ax, (width, height) = axes_or_new(ax), _extent(system.structure)
    inches = ax.figure.bbox.size / ax.figure.dpi
    shares = {n: next(iter(x.shares.values())).estimate for n, x in system.importance.items()}
    pen = _Pen(ax, shares, min(inches[0] / width, inches[1] / height, 1.0))
    top, rows = 0.0, _rows(system.structure)
    for k, (row, wide, high) in enumerate(rows, 1):
        pen.block(row, 1, 0.25, y := top + high / 2)
        top += high + _GAP
        pen.line([0.12 if k > 1 else 0.0, 0.25], [y, y])
        pen.line([0.25 + wide, end := 0.38 + wide + 0.1 * (k == len(rows))], [y, y])
        if k < len(rows):
            pen.line([end, end, 0.12, 0.12], [y, *[top - _GAP / 2] * 2, top + rows[k][2] / 2])
    ax.set(xlim=(0, width), ylim=(height - _GAP, 0), aspect="equal")
    ax.set_axis_off()
    return ax


class _Pen:
    def __init__(self, ax: Any, shares: Mapping[str, float | None], scale: float) -> None:
        self.ax, self.shares, self.scale = ax, shares, scale
        self.most = max(filter(None, shares.values()), default=1.0)

    def line(self, x: list[float], y: list[float]) -> None:
        self.ax.plot(x, y, color=INK, linewidth=max(self.scale, 0.4), zorder=1)

    def text(self, x: float, y: float, text: str, **style: Any) -> None:
        style = {"ha": "center", "va": "center", "fontsize": max(9 * self.scale, 1)} | style
        self.ax.text(x, y, literal(text), zorder=3, **style)

    def rectangle(self, x: float, y: float, width: float, height: float, **style: Any) -> None:
        """Centred on y."""
        from matplotlib.patches import Rectangle

        corner = x, y - height / 2
        self.ax.add_patch(Rectangle(corner, width, height, edgecolor=INK, linewidth=0.8, **style))

    def block(self, block: Block, copies: int, x: float, y: float) -> None:
        """From its left end, on the line y."""
        width, height = _size(block, copies)
        if block.name:
            self.line([x, x + width], [y, y])
            self.part(block.name, copies, x + _GAP / 2, y)
        elif copies > 1:
            self.rectangle(x + 0.06, y, width - 0.12, height - 0.08, fill=False, linestyle="--")
            self.text(x + 0.1, y - height / 2 + 0.15, f"{copies:,} \u00d7", ha="left")
            for start in (x, x + width - _FRAME):
                self.line([start, start + _FRAME], [y, y])
            self.block(block, 1, x + _FRAME, y)
        elif block.gate == SERIES:
            for entry in _entries(block):
                self.block(*entry, x, y)
                x += _size(*entry)[0]
        else:
            self.branches(block, x, y)

    def part(self, name: str, copies: int, x: float, y: float) -> None:
        share = self.shares[name]
        depth = 0.55 * (share or 0.0) / self.most
        self.rectangle(x, y, *_BOX, facecolor=(1, 1 - 0.55 * depth, 1 - depth), zorder=2)
        label = f"{copies:,} \u00d7 {name}" if copies > 1 else name
        label = label if len(label) <= _LONGEST_NAME else f"{label[: _LONGEST_NAME - 1]}\u2026"
        below = "" if share is None else f"\n{share:.{1 if share < 0.1 else 0}%}"
        self.text(x + _BOX[0] / 2, y, label + below)

    def branches(self, gate: Block, x: float, y: float) -> None:
        (width, height), counted = _size(gate, 1), _is_counted(gate)
        left, right, top = x + _RAIL / 2, x + width - _RAIL / 2 - _VOTE * counted, y - height / 2
        for entry in _entries(gate):
            wide, high = _size(*entry)
            start, level, top = (left + right - wide) / 2, top + high / 2, top + high
            self.block(*entry, start, level)
            self.line([x, left, left, start], [y, y, level, level])
            self.line([start + wide, right, right, x + width], [level, level, y, y])
        if counted:
            round_box = {
                "boxstyle": "round",
                "facecolor": "white",
                "edgecolor": INK,
                "linewidth": 0.8,
            }
            self.text(right + 0.3, y, f"{gate.needed:,}\nof {gate.size:,}", bbox=round_box)
