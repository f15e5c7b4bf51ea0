"""Runs the tool, and sets charts of its reports side by side as one picture."""
import html
import os
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

TOOL = os.environ.get("STOCHDSL", "stochdsl")

# A report's chart is half or all of its page wide. The caption and the legend take these heights.
HALF, WHOLE, CHART, CAPTION, LEGEND = 560, 1150, 220, 26, 30

# The legend is laid out without a font at hand, so a letter is taken to be this wide.
LETTER = 7.2


@dataclass(frozen=True)
class Chart:
    title: str
    note: str
    width: int
    body: str


@dataclass(frozen=True)
class Key:
    meaning: str
    colour: str
    thickness: int
    is_dashed: bool


@dataclass(frozen=True)
class Section:
    legend: list[Key]
    charts: list[Chart]

    def pick(self, *titles: str) -> list[Chart]:
        return [next(chart for chart in self.charts if chart.title == title) for title in titles]


def run(folder: Path, *call: str | Path) -> str:
    done = subprocess.run([TOOL, *map(str, call)], cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise SystemExit(done.stderr)
    return done.stdout


def report(folder: Path, *call: str | Path) -> dict[str, Section]:
    """The sections of a command's report, by their headings."""
    run(folder, *call, "--report", "report.html")
    parts = re.split(r"<h2>(.*?)</h2>", (folder / "report.html").read_text(encoding="utf-8"))
    return {heading: section(text) for heading, text in zip(parts[1::2], parts[2::2])}


def section(text: str) -> Section:
    keys = re.findall(r'border-top:(\d+)px (\w+) (#\w+)"></i>(.*?)</span>', text)
    charts = re.findall(r'<figcaption>(.*?) <small>(.*?)</small></figcaption><svg viewBox="0 0 (\d+) \d+" role="img">(.*?)</svg>', text, re.S)
    return Section(
        [Key(html.unescape(meaning), colour, int(thickness), style == "dashed") for thickness, style, colour, meaning in keys],
        [Chart(html.unescape(title), html.unescape(note), int(width), body) for title, note, width, body in charts])


def picture(legend: list[Key], charts: list[Chart]) -> str:
    parts = [draw_legend(legend)]
    left, top = 0, LEGEND
    for number, chart in enumerate(charts):
        if left + chart.width > WHOLE:
            left, top = 0, top + CAPTION + CHART
        parts.append(draw_chart(chart, number, left, top))
        left += chart.width + WHOLE - 2 * HALF
    return document(WHOLE, top + CAPTION + CHART, parts)


def document(width: int, height: int, parts: list[str]) -> str:
    """It has a background of its own, so that it can be read on a dark page."""
    return "\n".join([
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}" height="{height}" '
        'font-family="Helvetica, Arial, sans-serif" font-size="14" fill="#5d6b7a">',
        f'<rect width="{width}" height="{height}" fill="#fff"/>', *parts, "</svg>\n"])


def draw_legend(legend: list[Key]) -> str:
    parts = []
    left = 16.0
    for key in legend:
        dashes = ' stroke-dasharray="5 3"' if key.is_dashed else ""
        parts.append(f'<path d="M{left:.0f} 17h22" stroke="{key.colour}" stroke-width="{key.thickness}"{dashes}/>')
        parts.append(f'<text x="{left + 28:.0f}" y="22">{html.escape(key.meaning)}</text>')
        left += 50 + LETTER * len(key.meaning)
    return "".join(parts)


def draw_chart(chart: Chart, number: int, left: int, top: int) -> str:
    # A tenth of a pixel is as fine as anybody sees, and keeps the file small. Charts of different reports need clips of different names.
    body = re.sub(r'(points|transform)="[^"]*"', lambda found: re.sub(r"(\.\d)\d+", r"\1", found[0]), chart.body)
    body = re.sub(r"clip\d+-", f"clip{number}-", body)
    body = re.sub(r'\s*\n\s*| font-family="[^"]*"| font-weight="400"', "", body).replace('font-size="12"', 'font-size="13"')
    caption = f'<tspan font-weight="bold" fill="#1d2733">{html.escape(chart.title)}</tspan><tspan dx="10">{html.escape(chart.note)}</tspan>'
    return f'<text x="{left + 16}" y="{top + 20}" font-size="15">{caption}</text><g transform="translate({left},{top + CAPTION})">{body}</g>'
