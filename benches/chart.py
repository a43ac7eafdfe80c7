"""A bar chart of times as shares of a peer's."""
from dataclasses import dataclass
from html import escape

LEFT, FULL_BAR, TOP, ROW, WIDTH = 290, 360, 44, 26, 780


@dataclass
class Bar:
    work: str
    peer: str
    ratio: float


def svg(bars: list[Bar]) -> str:
    height = TOP + ROW * len(bars) + 10
    scale = FULL_BAR / max(1.0, *(bar.ratio for bar in bars))
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" font-family="sans-serif" font-size="13">',
        f'<rect width="{WIDTH}" height="{height}" fill="white"/>',
        '<text x="12" y="24" font-weight="bold">Time of hashlisp (blue) as a share of the peer\'s (grey); shorter is faster</text>',
    ]
    for row, bar in enumerate(bars):
        y = TOP + ROW * row
        parts += [
            f'<text x="{LEFT - 10}" y="{y + 13}" text-anchor="end">{escape(bar.work)}</text>',
            f'<rect x="{LEFT}" y="{y}" width="{scale:.0f}" height="18" fill="#dcdfe4"/>',
            f'<rect x="{LEFT}" y="{y}" width="{scale * bar.ratio:.0f}" height="18" fill="#2563a8"/>',
            f'<text x="{LEFT + FULL_BAR + 8}" y="{y + 13}">{bar.ratio:.2f} of {escape(bar.peer)}</text>',
        ]
    return "\n".join(parts) + "\n</svg>\n"
