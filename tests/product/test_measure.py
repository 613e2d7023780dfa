"""gst-loudness measure. Tones read as EBU Tech 3341 says."""
import math
import os
import pty
import random
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest
from pytest import approx

import ffmpeg
from ffmpeg import make, tone

FORMATS = ["wav", "aiff", "flac", "ogg", "opus", "mp3", "m4a"]


@pytest.mark.parametrize("extension", FORMATS)
def test_reads_as_ffmpeg_does(tool, extension):
    name = make(f"a.{extension}", ffmpeg.MUSIC)
    [reading] = tool.json("measure", name)
    lufs, peak = ffmpeg.measure(name)
    assert reading["input"] == name
    assert reading["integrated-loudness"] == approx(lufs, abs=0.1)
    assert reading["max-true-peak"] == approx(peak, abs=0.3)


@pytest.mark.parametrize("name, options", [
    ("a.wav", ["-c:a", "pcm_f32le"]), ("a.mp3", []), ("a.opus", []), ("a.ogg", []), ("a.m4a", [])])
def test_does_not_clip(tool, name, options):
    [reading] = tool.json("measure", make(name, tone(3), *options))
    assert reading["max-sample-peak"] > 2
    assert "warnings" not in reading


def test_does_not_remix(tool):
    waves = "|".join([tone(-28), tone(-28), tone(-24), tone(-6, 50), tone(-30), tone(-30)])
    [reading] = tool.json("measure", make("a.flac", waves, layout="5.1"))
    assert reading["integrated-loudness"] == approx(-23, abs=0.1)
    assert reading["channel-sample-peaks"] == approx([-28, -28, -24, -6, -30, -30], abs=0.01)


def test_takes_video_and_uris(tool):
    uri = Path(ffmpeg.make_video("a b.mkv")).resolve().as_uri()
    assert tool.json("measure", uri)[0]["integrated-loudness"] == approx(-20, abs=0.1)


def test_table_has_units_and_the_reason(tool):
    table = tool("measure", make("ok.wav", tone(-23)), make("hot.wav", tone(-0.5))).stdout
    ok, hot = table.splitlines()[-2:]
    assert ok.split() == "ok.wav 0:04 -23.0 LUFS 0.0 LU -23.0 LUFS -23.0 dBTP pass".split()
    assert hot.endswith("FAIL: 22.5 LU too loud, peak 0.5 dB over")


@pytest.mark.parametrize("options, status", [
    ([], 1), (["--profile", "youtube"], 0), (["--target", "-14"], 0),
    (["--ceiling=-15", "--profile=youtube"], 1)])
def test_check_sets_the_status(tool, options, status):
    tool("measure", "--check", *options, make("a.wav", tone(-14)), status=status)


def test_album_pools_the_blocks(tool):
    """The quietest track falls under the album's gate."""
    tracks = [make(f"{level}.wav", tone(-level), seconds=10) for level in (20, 26, 50)]
    album = tool.json("measure", "--album", *tracks)[-1]
    assert album["album"] == tracks
    assert album["integrated-loudness"] == approx(10 * math.log10((1e-2 + 10**-2.6) / 2), abs=0.1)
    assert album["loudness-range"] == approx(6, abs=0.1)
    assert album["max-true-peak"] == approx(-20, abs=0.1)


def test_parallel_results_come_in_order(tool):
    names = [make(f"{seconds}.wav", tone(-10 - seconds), seconds=seconds) for seconds in (30, 1, 9)]
    serial = tool.json("measure", "-j", "1", *names)
    assert [round(each["integrated-loudness"]) for each in serial] == [-40, -11, -19]
    assert tool.json("measure", "-j", "3", *names) == serial


def test_names_each_bad_input_and_goes_on(tool):
    Path("empty.wav").touch()
    Path("junk.mp3").write_bytes(random.Random(1).randbytes(50000))
    Path("folder").mkdir()
    causes = {"missing.wav": "No such file", "empty.wav": "empty", "junk.mp3": "damaged",
              "folder": "folder", ffmpeg.make_video("mute.mkv", "-an"): "no audio"}
    done = tool("measure", *causes, make("good.wav", tone(-23)), status=2)
    for (name, cause), line in zip(causes.items(), done.stderr.splitlines(), strict=True):
        assert line.startswith(f"gst-loudness: {name}: ")
        assert cause in line.split(": ", 2)[2]
    assert done.stdout.endswith("pass\n")


@pytest.mark.parametrize("extension", FORMATS)
def test_reports_truncation(tool, extension):
    path = Path(make(f"a.{extension}", ffmpeg.MUSIC, seconds=8))
    os.truncate(path, path.stat().st_size // 2)
    assert "truncated" in tool.json("measure", path, status=2)[0]["error"]


def test_reports_silence(tool):
    [reading] = tool.json("measure", make("a.wav", "0"))
    assert reading["integrated-loudness"] is None
    assert reading["channel-true-peaks"] == [None, None]
    assert "silent" in reading["warnings"][0]


def test_names_a_missing_decoder(tool):
    wav = bytearray(Path(make("a.wav", tone(-23))).read_bytes())
    wav[20:22] = b"\x34\x12"  # the number of no format
    Path("a.wav").write_bytes(wav)
    no_plugins = os.environ | {"GST_PLUGIN_SYSTEM_PATH": "", "GST_REGISTRY": "registry.bin"}
    assert "a.wav: there is no decoder" in tool("measure", "a.wav", status=2, env=no_plugins).stderr


@pytest.mark.parametrize("name", ["a b ! c.wav", "\"it's\" <b>&.wav", "音量 ßж.wav", "50%20#?.wav",
                                  "a:b.wav", "-x.wav"])
def test_names_stay_text(tool, name):
    [reading] = tool.json("measure", "--plot", "a.svg", "--", make(name, tone(-23)))
    assert reading["input"] == name
    assert name in ElementTree.parse("a.svg").getroot().itertext()


def test_a_name_that_is_not_utf8_gives_valid_output(tool):
    name = os.fsdecode(b"caf\xe9\x01.wav")
    os.rename(make("a.wav", tone(-23)), name)
    assert tool.json("measure", "--plot", "a.svg", name)[0]["compliant"]
    assert ElementTree.parse("a.svg").getroot().tag.endswith("svg")


def test_a_decimal_comma_changes_nothing(tool, tmp_path):
    subprocess.run(["localedef", "-i", "de_DE", "-f", "UTF-8", "./de_DE.UTF-8"], check=True)
    german = os.environ | {"LOCPATH": str(tmp_path), "LC_ALL": "de_DE.UTF-8"}
    assert subprocess.check_output(["locale", "decimal_point"], env=german) == b",\n"
    name = make("a.wav", ffmpeg.MUSIC)

    def results(env):
        arguments = ["measure", "--target", "-16.5", "--plot", "a.svg", name]
        return (tool(*arguments, env=env).stdout, tool.json(*arguments, env=env),
                Path("a.svg").read_text())

    assert results(german) == results(os.environ)


def test_plot_marks_peaks_over_the_ceiling(tool):
    name = make("a.wav", f"{tone(-23)}*(1+9*between(t,1,1.05)+9*between(t,3,3.05))")

    def shapes(ceiling):
        tool("measure", "--plot", "a.svg", "--ceiling", ceiling, name)
        return len(list(ElementTree.parse("a.svg").iter()))

    assert shapes("-6") > shapes("-1")


def test_shows_progress_only_on_a_terminal(tool):
    make("a.wav", tone(-23))

    def remarks(stderr):
        os.mkfifo("slow.wav")
        with subprocess.Popen([tool.path, "measure", "slow.wav"], stdout=subprocess.DEVNULL,
                              stderr=stderr, env=os.environ | {"TERM": "xterm"}) as process:
            subprocess.run("sleep 1; cat a.wav > slow.wav", shell=True, check=True)
            text = process.communicate()[1]
        os.remove("slow.wav")
        assert process.returncode == 0
        return text

    assert remarks(subprocess.PIPE) == b""
    screen, terminal = pty.openpty()
    remarks(terminal)
    os.set_blocking(screen, False)
    assert b"1 of 1" in os.read(screen, 4096)


@pytest.mark.parametrize("arguments, cause", [
    ([], "Usage"), (["gauge"], "no command 'gauge'"), (["measure"], "needs an INPUT"),
    (["measure", "--profile", "loud", "a"], "no profile 'loud'"),
    (["measure", "--target", "-16,5", "a"], "-70 to 0"), (["measure", "--target=nan", "a"], "nan"),
    (["measure", "-j", "0", "a"], "-j"), (["measure", "--plot", "a.wav", "b.wav"], ".svg"),
    (["measure", "--layout", "loud", "a"], "--layout takes"),
    (["normalize", "--bits", "20", "a", "b.wav"], "--bits"),
    (["normalize", "--bits", "16", "a", "b.mp3"], "lossy"),
    (["normalize", "--bitrate", "128", "a", "b.flac"], "lossless"),
    (["normalize", "--rate", "44100", "a", "b.opus"], "48000"),
    (["normalize", "a"], "OUTPUT"), (["normalize", "a", "b.txt"], "must end in")])
def test_bad_usage(tool, arguments, cause):
    assert cause in tool(*arguments, status=2).stderr
