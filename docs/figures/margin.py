"""Draws a chance margin, from a plan that the tool has made."""
import json
import math
from pathlib import Path

from reports import document, run

PROBLEM = """problem Margin
input u
state y
disturbance w ~ normal(0, 0.5)
model { next(y) = 80 + 0.8*(y - 80) + u + w }
initial y = 78
horizon 12
minimize (y - 84)^2 + 15*(u - prev(u))^2
terminal (y - 84)^2
subject to { P(y <= 82) >= 0.9 for k in 1..N }
"""
LIMIT, TARGET = 82, 84

# A normal distribution has 90% below so many deviations above its mean.
MARGIN = 1.2816

WIDTH, HEIGHT, LEFT, STEP, BELL = 900, 330, 60, 40, 110
NAVY, PALE, RED, AMBER = "#12406e", "#d9e7f5", "#c23b33", "#d98e04"


def height_of(value: float) -> float:
    return 24 + 40 * (TARGET - value)


def points(pairs: list[tuple[float, float]]) -> str:
    return " ".join(f"{x:.1f},{height_of(value):.1f}" for x, value in pairs)


def label(x: float, value: float, text: str, colour: str = "#1d2733", anchor: str = "start") -> str:
    return f'<text x="{x:.0f}" y="{height_of(value) + 5:.0f}" fill="{colour}" text-anchor="{anchor}">{text}</text>'


def bell(left: float, mean: float, std: float, lowest: float, colour: str) -> str:
    """The density from a value upwards, lying on its side."""
    values = [lowest + (mean + 3 * std - lowest) * i / 60 for i in range(61)]
    outline = [(left + BELL * math.exp(-((value - mean) / std) ** 2 / 2), value) for value in values]
    return f'<polygon points="{points([(left, values[0]), *outline, (left, values[-1])])}" fill="{colour}"/>'


def picture(folder: Path) -> str:
    (folder / "margin.sdpc").write_text(PROBLEM, encoding="utf-8")
    plan = json.loads(run(folder, "solve", "margin.sdpc", "--json"))["signals"]["y"]
    steps = [(LEFT + STEP * k, mean, std) for k, (mean, std) in enumerate(zip(plan["mean"], plan["std"]))]
    end, mean, std = steps[-1]
    band = [(x, middle + MARGIN * spread) for x, middle, spread in steps] + [(x, middle - MARGIN * spread) for x, middle, spread in reversed(steps)]
    arrow, notes = end + BELL + 34, end + BELL + 46
    return document(WIDTH, HEIGHT, [
        f'<polygon points="{points(band)}" fill="{PALE}"/>',
        bell(end + 12, mean, std, mean - 3 * std, "#a9c8e8"),
        bell(end + 12, mean, std, LIMIT, RED),
        f'<polyline points="{points([(x, middle) for x, middle, _ in steps] + [(arrow, mean)])}" fill="none" stroke="{NAVY}" stroke-width="2"/>',
        f'<path d="M{LEFT} {height_of(LIMIT)}H{arrow}" stroke="{RED}" stroke-width="1.5" stroke-dasharray="6 4"/>',
        f'<path d="M{LEFT} {height_of(TARGET)}H{end}" stroke="{AMBER}" stroke-width="1.5"/>',
        f'<path d="M{arrow} {height_of(LIMIT)}V{height_of(mean):.1f}" stroke="#1d2733" stroke-width="2"/>',
        f'<path d="M{LEFT} 10V{HEIGHT - 44}H{end}" fill="none" stroke="#c5ced8"/>',
        *(label(LEFT - 10, value, str(value), "#5d6b7a", "end") for value in (78, 80, LIMIT, TARGET)),
        *(f'<text x="{x}" y="{HEIGHT - 26}" text-anchor="middle">{k}</text>' for k, (x, _, _) in enumerate(steps) if k % 2 == 0),
        f'<text x="{(LEFT + end) / 2:.0f}" y="{HEIGHT - 8}" text-anchor="middle">steps ahead</text>',
        label(LEFT + 10, TARGET - 0.35, "the target, where the cost pulls", AMBER),
        label(LEFT + 10, LIMIT + 0.35, "the limit", RED),
        label(steps[6][0], mean - 0.35, "the planned mean", NAVY),
        label(end + 50, LIMIT + 0.75, "10% of the outcomes", RED),
        label(notes, (LIMIT + mean) / 2, "the margin: 1.28 deviations"),
    ])
