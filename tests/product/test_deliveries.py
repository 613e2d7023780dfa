"""gst-loudness measure on files with several programmes, and its reports."""
import csv
from pathlib import Path
from xml.etree import ElementTree

import pytest
from pytest import approx

from ffmpeg import make, make_tracks, shell, tone


@pytest.mark.parametrize("extension", ["mxf", "mov", "ts"])
def test_a_loud_second_stream_fails_only_when_all_are_judged(tool, extension):
    name = make_tracks(f"in.{extension}", [-23, -17], "stereo")
    assert "--stream all" in tool("measure", "--check", name).stderr
    rows = tool.json("measure", "--check", "--stream", "all", name, status=1)
    assert [(row["stream"], row["integrated-loudness"]) for row in rows] == [
        (1, approx(-23, abs=0.1)), (2, approx(-17, abs=0.1))]
    assert tool.json("measure", "--stream", "2", name)[0]["max-true-peak"] == approx(-17, abs=0.2)
    assert "only 2" in tool("measure", "--stream", "3", name, status=2).stderr


@pytest.mark.parametrize("extension", ["mxf", "mov"])
def test_mono_tracks_are_joined_into_five_point_one(tool, extension):
    """The weights are 1, 1, 1, 0, 1.41 and 1.41, and one channel alone reads 3.01 LU low."""
    name = make_tracks(f"in.{extension}", [-30, -30, -30, -10, -30, -30, -6], "mono")
    [row] = tool.json("measure", "--join", "1-6", "--layout", "5.1", name)
    assert row["integrated-loudness"] == approx(-30 - 3.01 + 7.65, abs=0.1)
    assert (row["joined-streams"], row["channels"]) == ([1, 2, 3, 4, 5, 6], 6)


def test_channels_pick_a_pair(tool):
    make("in.wav", "|".join([tone(-10)] * 6 + [tone(-23)] * 2), layout="7.1")
    [row] = tool.json("measure", "--channels", "7,8", "in.wav")
    assert (row["integrated-loudness"], row["layout"]) == (approx(-23, abs=0.1), "stereo")
    assert "9" in tool("measure", "--channels", "8,9", "in.wav", status=2).stderr


def test_json_says_what_was_measured_and_where_the_overs_are(tool):
    make("in.mka", f"{tone(-20)}|{tone(-20)}*(1+9*between(t,2,2.25))", "-c:a", "pcm_f32le",
         "-metadata:s", "language=fra", rate=44100)
    [row] = tool.json("measure", "in.mka")
    assert [row[key] for key in ("stream", "codec", "rate", "channels", "layout", "language")] == [
        1, "pcm_f32le", 44100, 2, "stereo", "fra"]
    assert row["overs"] == [{"time": approx(2e9, abs=2e7), "duration": approx(2.5e8, abs=3e7),
                             "channels": [2], "true-peak": approx(0, abs=0.1)}]


def test_lists_only_the_first_hundred_overs(tool):
    make("in.wav", f"{tone(-0.5)}*lt(mod(t,0.25),0.05)", seconds=30)
    overs = tool.json("measure", "in.wav")[0]["overs"]
    assert [over["time"] / 1e9 for over in overs] == approx([n / 4 for n in range(100)], abs=0.02)


@pytest.mark.parametrize("name, cell", [
    ("=1+1.wav", "'=1+1.wav"), ("@x.wav", "'@x.wav"), ('a,"b".wav', 'a,"b".wav')])
def test_names_stay_text_in_a_spreadsheet(tool, name, cell):
    done = tool("measure", "--csv", make(name, tone(-20)), "missing.wav", status=2)
    good, bad = csv.DictReader(done.stdout.splitlines())
    assert (good["input"], good["compliant"], good["error"]) == (cell, "false", "")
    assert float(good["integrated-loudness"]) == approx(-20, abs=0.1)
    assert (bad["integrated-loudness"], bool(bad["error"])) == ("", True)


def test_the_plot_shows_integrated_loudness_and_dialogue(tool):
    speech = Path("/usr/share/asterisk/sounds/it_IT_m_Carlo/demo-congrats.g722")
    shell(f"ffmpeg -i {speech} -af adelay=10s -t 20 in.wav")
    tool("measure", "--dialogue", "--plot", "out.svg", "in.wav")
    text = " ".join(ElementTree.parse("out.svg").getroot().itertext()).lower()
    assert "integrated" in text and "dialogue" in text
