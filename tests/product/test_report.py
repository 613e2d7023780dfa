"""gst-loudness report, on logs whose figures can be worked out by hand."""
import csv
import io
import math
import re
from datetime import datetime, timedelta
from html.parser import HTMLParser
from pathlib import Path

import pytest
from pytest import approx

RELEASED = Path(__file__).parent / "as_run_log.csv"
COLUMNS = (RELEASED.read_text().split()[0] + ",name,kind,target,dialnorm,reason").split(",")
MIDNIGHT = datetime(2026, 3, 28)


def row(kind, start, end=None, /, **cells):
    def text(hours):
        return (MIDNIGHT + timedelta(hours=hours)).isoformat(timespec="milliseconds") + "Z"

    return {"type": kind, "start": text(start), "end": text(end) if end else "", "name": "One",
            "uri": "udp://239.1.1.1:5000"} | {key.replace("_", "-"): cells[key] for key in cells}


def hour(start, lufs=-23.0, seconds=3600, **cells):
    return row("hour", start, start + 1, integrated_loudness=lufs, measured_seconds=seconds,
               target=-23, compliant=str(lufs == -23).lower(), **cells)


def three_days():
    """The second has a loud hour, an outage of 15 minutes and an advert that fails."""
    special = {30: hour(30, -13.0), 33: hour(33, seconds=2700)}
    return [special.get(n) or hour(n) for n in range(72)] + [
        row("alarm", 33.5, alarm="connection", cause="the stream stalled"),
        row("alarm-cleared", 33.5, 33.75, alarm="connection"),
        row("alarm", 2, alarm="silence"), row("alarm-cleared", 2, 3, alarm="silence"),
        row("item", 30, 30.5, compliant="true", title="News"),
        row("item", 30.5, 30.6, compliant="false", kind="advert", id="7", measured_seconds=30,
            title="'=<script>Café</script>", reason="8.0 LU too loud", integrated_loudness=-15.5)]


def text_of(rows, **dialect):
    text = io.StringIO()
    writer = csv.DictWriter(text, COLUMNS, **dialect)
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def write(rows, name="log.csv"):
    Path(name).write_text(text_of(rows))
    return name


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.texts.append(data.strip())


def test_a_day_in_a_zone_whose_clocks_change(tool):
    line, = tool.json("report", "--day", "2026-03-29", "--timezone", "Europe/Berlin",
                      write(three_days()))
    assert line.items() >= {"name": "One", "hours": 23, "failed-hours": 1, "items": 2,
                            "failed-items": 1, "alarms": 1, "outages": 1}.items()
    assert line["availability"] == approx(100 * 22.75 / 23)
    assert line["integrated-loudness"] == approx(-23 + 10 * math.log10((21.75 + 10) / 22.75))


@pytest.mark.parametrize("zone, hours", [("UTC+5:30", 1), ("Asia/Kolkata", 1), ("UTC", 0)])
def test_an_hour_that_lies_half_inside_counts_by_half(tool, zone, hours):
    line, = tool.json("report", "--from", "2026-03-29 12:00", "--to", "2026-03-29T13:00",
                      "--timezone", zone, write(three_days()))
    assert (line["monitored-seconds"], line["failed-hours"]) == (3600, hours)
    assert line["integrated-loudness"] == approx(-23 + 10 * math.log10(5.5) * hours)


def test_the_page_has_what_failed_as_text_and_needs_nothing_else(tool):
    tool("report", "--day", "2026-03-29", "--timezone", "Europe/Berlin", "-o", "out.html",
         write(three_days()))
    page = Page(Path("out.html").read_text())
    assert {"08:30:00", "7 =<script>Café</script>", "8.0 LU too loud", "11:30:00", "15:00",
            "the stream stalled", "98.91 %"} <= set(page.texts)
    bars = [attributes["class"] for tag, attributes in page.tags if tag == "rect"]
    assert [bars.count(kind) for kind in ("good", "bad", "away")] == [22, 1, 1]
    assert not [tag for tag, attributes in page.tags if tag in ("script", "link") or "src" in
                attributes or not attributes.get("href", "#").startswith("#")]


def test_an_alarm_that_was_never_cleared_ends_with_its_run(tool):
    write([row("alarm", 0.5, alarm="phase"), hour(0), *map(hour, range(1, 30)), hour(50)])
    assert [tool.json("report", "--day", f"2026-03-{day}", "--timezone", "UTC",
                      "log.csv")[0]["alarms"] for day in (28, 29, 30)] == [1, 1, 0]


def test_rotated_logs_in_any_order(tool):
    rows = three_days()
    parts = [write(rows[n::2], f"{n}.csv") for n in (1, 0, 1)]
    assert tool.json("report", *parts) == tool.json("report", write(rows))


def test_a_log_in_its_first_format(tool):
    line, = tool.json("report", RELEASED)
    assert (line["name"], line["items"], line["alarms"], line["availability"]) == (None, 1, 1, None)


def test_a_log_that_a_spreadsheet_has_saved(tool):
    text = re.sub(r"(;-?\d+)\.(\d+)(?=;)", r"\1,\2", text_of(three_days(), delimiter=";"))
    Path("saved.csv").write_text(text.replace("true", "WAHR").replace("false", "FALSCH"), "cp1252")
    assert tool("report", "saved.csv").stdout == tool("report", write(three_days())).stdout
    Path("saved.csv").write_text(text.replace("2026-03-28T01:00:00.000Z", "28.03.2026 01:00"))
    assert "line 2: '28.03.2026 01:00' is not a time" in tool("report", "saved.csv",
                                                              status=2).stderr


def test_a_torn_row_is_left_out(tool):
    lines = text_of([hour(0), hour(1), hour(2)]).splitlines()
    Path("log.csv").write_text("\n".join([*lines[:2], lines[2][:80], lines[3]]))
    assert "line 3 is not a whole row" in tool("report", "log.csv").stderr
    assert tool.json("report", "log.csv")[0]["hours"] == 2


@pytest.mark.parametrize("arguments, cause", [
    (["--timezone", "Berlin"], "no time zone 'Berlin'"), (["--day", "29.03.2026"], "--day takes"),
    (["--from", "2026-03-29", "--to", "2026-03-28"], "after --from"),
    (["-o", "log.csv"], "ends in .html"), ([__file__], "no heading with a column 'uri'")])
def test_bad_usage(tool, arguments, cause):
    assert cause in tool("report", *arguments, write([hour(0)]), status=2).stderr
