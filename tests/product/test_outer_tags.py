"""ID3 and APE tags around any format, and other files that do not end with their audio."""
from pathlib import Path

import mutagen
import pytest
from pytest import approx

import ffmpeg
import raw
from ffmpeg import make, shell, tone

BINARY = 2
APE = raw.ape_tag([raw.ape_item(b"Title", b"Song"),
                   raw.ape_item(b"Cover Art (Front)", b"a.jpg\0" + bytes(140000), BINARY)])
ID3V1 = raw.id3v1(b"Song", b"Band")
ID3V2 = raw.id3_tag(3, [raw.id3_frame(3, b"TIT2", b"\0Song")])


def wrapped(extension, before=b"", after=b""):
    data = Path(make(f"bare.{extension}", tone(-30), "-metadata", "album=Own")).read_bytes()
    Path(f"in.{extension}").write_bytes(before + data + after)
    return f"in.{extension}"


@pytest.mark.parametrize("extension", ["wav", "flac", "ogg", "opus", "mp3", "m4a", "aac", "ac3"])
@pytest.mark.parametrize("tag", [APE, ID3V1], ids=["APE", "ID3v1"])
def test_a_tag_at_the_end_is_no_audio_and_is_translated(tool, extension, tag):
    name = wrapped(extension, after=tag)
    [line] = tool.json("measure", name)
    frames = 4 * 48000 if extension == "m4a" else len(ffmpeg.decode(f"bare.{extension}"))
    assert "warnings" not in line and line["measured-duration"] == approx(frames / 48e-6, abs=1)
    remarks = tool("normalize", name, "out.mp3" if extension == "flac" else "out.flac").stderr
    written = mutagen.File("out.mp3" if extension == "flac" else "out.flac", easy=True)
    assert written["title"] == ["Song"] and ("pictures" in remarks) == (tag is APE)


@pytest.mark.parametrize("extension", ["flac", "m4a", "wv"])
def test_id3v2_at_the_start_is_translated(tool, extension):
    assert tool("normalize", wrapped(extension, before=ID3V2), "out.ogg").stderr == ""
    assert [mutagen.File("out.ogg")[key] for key in ("title", "album")] == [["Song"], ["Own"]]
    assert ffmpeg.measure("out.ogg")[0] == approx(-23, abs=0.15)


def test_an_m4a_behind_id3v2_is_tagged(tool):
    tool("tag", wrapped("m4a", before=ID3V2))
    data = Path("in.m4a").read_bytes()
    Path("inside.m4a").write_bytes(data.removeprefix(ID3V2))
    gain = ffmpeg.probe("inside.m4a")["tags"]["replaygain_track_gain"]
    assert data.startswith(ID3V2) and float(gain.split()[0]) == approx(12, abs=0.1)
    assert (ffmpeg.decode("inside.m4a") == ffmpeg.decode("bare.m4a")).all()


def test_a_tag_that_the_same_format_loses_is_named(tool):
    assert "the tag TITLE" in tool("normalize", wrapped("m4a", after=ID3V1), "out.m4a").stderr


def test_a_second_wav_is_not_taken_for_a_chunk(tool):
    second = Path(make("b.wav", tone(-10))).read_bytes()
    name = wrapped("wav", after=second)
    for command in (["measure", name], ["normalize", name, "out.wav"]):
        assert f"leaves out {len(second)} bytes" in tool(*command).stderr
    assert second[-1000:] not in Path("out.wav").read_bytes()


@pytest.mark.parametrize("extension", ["ogg", "opus", "wma"])
def test_a_cut_shows_in_a_file_and_in_a_pipe(tool, extension):
    data = Path(make(f"a.{extension}", "random(0)/4", "-b:a", "256k", seconds=30)).read_bytes()
    Path(f"cut.{extension}").write_bytes(data[: len(data) // 2 + 1])
    assert "truncated" in tool("measure", f"cut.{extension}", status=2).stderr
    assert b"truncated" in shell(f"cat cut.{extension} | {tool.path} measure - 2>&1 || true")
    assert b"truncated" not in shell(f"cat a.{extension} | {tool.path} measure - 2>&1")


def test_an_m4a_keeps_the_language(tool):
    tool("normalize", make("in.ts", tone(-30), "-metadata:s:a", "language=fra"), "out.m4a")
    assert b"language=fra" in shell("ffprobe -v error -show_entries stream_tags out.m4a")
