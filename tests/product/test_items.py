"""measure by programme, by item and by time, and what it makes of dialnorm."""
import csv
from pathlib import Path

import pytest
from pytest import approx

from broadcast import multiplex, steps, television
from ffmpeg import make, measure, shell, tone

AC3_FRAME = 0.032


def items_in(lines):
    return [(line["kind"], line["start"] / 1e9, line["duration"] / 1e9, line["integrated-loudness"])
            for line in lines if "item" in line]


@pytest.mark.parametrize("choice, lufs, program, pid", [
    (["--stream", "2"], -25, 11, 300), (["--program", "12"], -30, 12, 200),
    (["--pid", "0x190"], -20, 11, 400), (["--language", "de"], -25, 11, 300),
    (["--program", "12", "--language", "en"], -30, 12, 200)])
def test_chooses_a_stream_of_a_multiplex(tool, choice, lufs, program, pid):
    line, = tool.json("measure", *choice, multiplex("in.ts", 2))
    assert (line["integrated-loudness"], line["program"], line["pid"]) == (
        approx(lufs, abs=0.15), program, pid)
    assert "warnings" not in line


def test_a_choice_that_matches_nothing_lists_what_there_is(tool):
    error = tool("measure", "--program", "13", multiplex("in.ts", 1), status=2).stderr
    assert "stream 2 (programme 11, PID 300, language ger)" in error


def test_normalize_takes_the_same_choice(tool):
    line, = tool.json("normalize", "--pid", "200", multiplex("in.ts", 2), "out.wav")
    assert line["gain"] == approx(7, abs=0.15) and measure("out.wav")[0] == approx(-23, abs=0.1)


@pytest.mark.parametrize("signal", ["insert", "time_signal", "duration"])
def test_items_are_cut_at_the_splices(tool, signal):
    lines = tool.json("measure", "--profile", "atsc-a85", "--check", "--items",
                      television("in.ts", signal=signal), status=1)
    assert items_in(lines) == [
        (kind, approx(start, abs=AC3_FRAME), approx(3, abs=AC3_FRAME), approx(lufs, abs=0.2))
        for kind, start, lufs in [("programme", 0, -24), ("advert", 3, -16), ("programme", 6, -24)]]
    assert [line["compliant"] for line in lines[:3]] == [True, False, True]
    assert lines[1]["id"] == "7" and "8.0 LU too loud" in lines[1]["reason"]


def test_adverts_have_a_profile_of_their_own(tool):
    television("in.ts", levels=(-23, -22.4, -23))
    options = ["--profile", "ebu-r128-live", "--check", "--items", "in.ts"]
    tool("measure", *options)
    assert "FAIL" in tool("measure", "--advert-profile", "ebu-r128-s1", *options, status=1).stdout


def test_chapters_are_items(tool):
    Path("chapters").write_text(";FFMETADATA1\n" + "".join(
        f"[CHAPTER]\nTIMEBASE=1/1\nSTART={2 * n}\nEND={2 * n + 2}\ntitle=Part {n}\n"
        for n in range(2)))
    shell(f"ffmpeg -i {make('in.wav', steps([-20, -30], 2))} -i chapters -c:a flac in.mka")
    lines = tool.json("measure", "--items", "in.mka")
    assert [(line["title"], line["integrated-loudness"]) for line in lines[:2]] == [
        ("Part 0", approx(-20, abs=0.1)), ("Part 1", approx(-30, abs=0.1))]


@pytest.mark.parametrize("text, encoding", [
    ("start,end,title,kind\n0,2,Café,programme\n0:02,0:00:04,Soap,advert\n", "utf-8"),
    ("Title;Start;Duration;Kind\r\nCafé;0,0;2,0;\r\n;;;\r\nSoap;2;2;Advert", "cp1252"),
    ("start\tduration\ttitle\tkind\n0\t2\t\"Café\"\t\n2\t2\tSoap\tadvert\n", "utf-16")])
def test_a_schedule_as_spreadsheets_save_it(tool, text, encoding):
    Path("log.csv").write_bytes(text.encode(encoding))
    lines = tool.json("measure", "--schedule", "log.csv", make("in.wav", steps([-20, -30], 2)))
    assert items_in(lines) == [("programme", 0, 2, approx(-20, abs=0.1)),
                               ("advert", 2, 2, approx(-30, abs=0.1))]
    assert lines[0]["title"] == "Café"


@pytest.mark.parametrize("row", ["soon,3", "3,2", "1", "1,2,3"])
def test_a_mistake_in_a_schedule_is_answered_with_its_line(tool, row):
    Path("log.csv").write_text(f"start,end\n0,1\n{row}\n")
    assert "log.csv: line 3" in tool("measure", "--schedule", "log.csv", make("in.wav", tone(-20)),
                                     status=2).stderr


def test_from_and_to(tool):
    make("in.wav", steps([-20, -30, -10], 2), seconds=6)
    row, = csv.DictReader(tool("measure", "--csv", "--from", "2", "--to", "0:04",
                               "in.wav").stdout.splitlines())
    assert (float(row["seconds"]), float(row["integrated-loudness"])) == (2, approx(-30, abs=0.1))


@pytest.mark.parametrize("name", ["in.ac3", "in.eac3"])
@pytest.mark.parametrize("dialnorm, status", [(-24, 0), (-26, 0), (-27, 1), (-21, 1)])
def test_dialnorm_has_to_be_the_loudness(tool, name, dialnorm, status):
    make(name, tone(-24), "-dialnorm", str(dialnorm), seconds=2)
    line, = tool.json("measure", "--profile", "atsc-a85", "--check", name, status=status)
    assert (line["dialnorm"], line["dialnorm-error"]) == (dialnorm, approx(-24 - dialnorm, abs=0.1))
    tool("measure", "--profile", "op-59", "--check", name)
