"""A system's block diagram. Lengths are in inches at full size, and y runs downwards."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from ...decisions.systems.system import System, summarised
from ...models.systems.structure import PARALLEL, SERIES, Block, Place
from ..core.style import INK, axes_or_new, literal

_BOX, _GAP, _RAIL, _VOTE, _FRAME = (1.2, 0.48), 0.14, 0.18, 0.5, 0.2
_WIDEST, _TALLEST, _MARGIN = 10.0, 40.0, 0.5
_MOST_DRAWN = 4
"""More copies side by side are drawn as one block."""
_LONGEST_NAME = 15


@dataclass(frozen=True)
class _Node:
    """So many copies of a block, as they are drawn. A part has its share of the failures."""

    block: Block
    copies: int
    share: float | None = None
    inner: tuple["_Node", ...] = ()

    @classmethod
    def of(cls, system: System, place: Place = (), copies: int = 1, twins: int = 1) -> "_Node":
        """It is drawn `twins` times in all."""
        if (block := system.structure.at(place)).name:
            share = summarised(system.blame[place][0], system.level).estimate
            return cls(block, copies, share and share / twins)
        inner: list[_Node] = []
        for k, (_, n) in enumerate(block.blocks):
            apart = block.gate != SERIES and twins * n <= _MOST_DRAWN
            drawn = n if apart else 1
            inner += [cls.of(system, (*place, k), n // drawn, twins * drawn)] * drawn
        return cls(block, copies, inner=tuple(inner))

    @property
    def is_counted(self) -> bool:
        """Whether it needs a mark that says how many must work."""
        return self.block.gate != PARALLEL or len(self.inner) < self.block.size

    @cached_property
    def size(self) -> tuple[float, float]:
        if not self.inner:
            return _BOX[0] + _GAP, _BOX[1] + _GAP
        widths, heights = zip(*(each.size for each in self.inner), strict=True)
        frame = 2 * _FRAME * (self.copies > 1)
        if self.block.gate == SERIES:
            return sum(widths) + frame, max(heights) + frame
        return max(widths) + 2 * _RAIL + _VOTE * self.is_counted + frame, sum(heights) + frame


def _rows(system: System) -> list[_Node]:
    """A long series is wrapped."""
    whole, rows = _Node.of(system), [[]]
    for node in whole.inner if whole.inner and whole.block.gate == SERIES else [whole]:
        if rows[-1] and sum(each.size[0] for each in (*rows[-1], node)) > _WIDEST - _MARGIN:
            rows.append([])
        rows[-1].append(node)
    return [_Node(Block(), 1, inner=tuple(row)) for row in rows]


def _extent(rows: list[_Node]) -> tuple[float, float]:
    return max(row.size[0] for row in rows) + _MARGIN, sum(row.size[1] + _GAP for row in rows)


def diagram_size(system: System) -> tuple[float, float]:
    width, height = _extent(_rows(system))
    scale = min(1.0, _WIDEST / width, _TALLEST / height)
    return max(width * scale, 1.0) + 0.1, max(height * scale, 0.5) + 0.1


def block_diagram(system: System, ax: Any = None) -> Any:
    """A block is the darker, the greater its share of the system's failures."""
    ax, (width, height) = axes_or_new(ax), _extent(rows := _rows(system))
    inches = ax.figure.bbox.size / ax.figure.dpi
    pen, top = _Pen(ax, min(inches[0] / width, inches[1] / height, 1.0)), 0.0
    for k, row in enumerate(rows, 1):
        wide, high = row.size
        pen.node(row, 0.25, y := top + high / 2)
        top += high + _GAP
        pen.line([0.12 if k > 1 else 0.0, 0.25], [y, y])
        pen.line([0.25 + wide, end := 0.38 + wide + 0.1 * (k == len(rows))], [y, y])
        if k < len(rows):
            pen.line([end, end, 0.12, 0.12], [y, *[top - _GAP / 2] * 2, top + rows[k].size[1] / 2])
    ax.set(xlim=(0, width), ylim=(height - _GAP, 0), aspect="equal")
    ax.set_axis_off()
    return ax


@dataclass(frozen=True)
class _Pen:
    ax: Any
    scale: float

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

    def node(self, node: _Node, x: float, y: float) -> None:
        """From its left end, on the line y."""
        width, height = node.size
        if not node.inner:
            self.line([x, x + width], [y, y])
            self.part(node, x + _GAP / 2, y)
        elif node.copies > 1:
            self.rectangle(x + 0.06, y, width - 0.12, height - 0.08, fill=False, linestyle="--")
            self.text(x + 0.1, y - height / 2 + 0.15, f"{node.copies:,} \u00d7", ha="left")
            for start in (x, x + width - _FRAME):
                self.line([start, start + _FRAME], [y, y])
            self.node(replace(node, copies=1), x + _FRAME, y)
        elif node.block.gate == SERIES:
            for each in node.inner:
                self.node(each, x, y)
                x += each.size[0]
        else:
            self.branches(node, x, y)

    def part(self, node: _Node, x: float, y: float) -> None:
        share, name = node.share, node.block.name
        depth = 0.6 * (share or 0.0) ** 0.7
        self.rectangle(x, y, *_BOX, facecolor=(1, 1 - 0.55 * depth, 1 - depth), zorder=2)
        label = f"{node.copies:,} \u00d7 {name}" if node.copies > 1 else name
        label = label if len(label) <= _LONGEST_NAME else f"{label[: _LONGEST_NAME - 1]}\u2026"
        below = "" if share is None else f"\n{share:.{1 if share < 0.1 else 0}%}"
        self.text(x + _BOX[0] / 2, y, label + below)

    def branches(self, node: _Node, x: float, y: float) -> None:
        (width, height), gate = node.size, node.block
        left, right = x + _RAIL / 2, x + width - _RAIL / 2 - _VOTE * node.is_counted
        top = y - height / 2
        for each in node.inner:
            wide, high = each.size
            start, level, top = (left + right - wide) / 2, top + high / 2, top + high
            self.node(each, start, level)
            self.line([x, left, left, start], [y, y, level, level])
            self.line([start + wide, right, right, x + width], [level, level, y, y])
        if node.is_counted:
            badge = {"boxstyle": "round", "facecolor": "white", "edgecolor": INK, "linewidth": 0.8}
            self.text(right + 0.3, y, f"{gate.needed:,}\nof {gate.size:,}", bbox=badge)
