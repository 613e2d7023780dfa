"""gst-loudness tag, as Mutagen, FFmpeg and players read its tags."""
import os
import resource
import signal
import subprocess
from pathlib import Path

import mutagen
import mutagen.id3
import pytest
from pytest import approx

import ffmpeg
from ffmpeg import make, shell, tone

FORMATS = ["flac", "mp3", "ogg", "opus", "m4a", "wv", "wav", "aiff"]


def tags(name):
    found = {}
    for key, value in (mutagen.File(name).tags or {}).items():
        value = value[0] if isinstance(value, list) else value
        found[key.split(":")[-1].upper()] = value.decode() if isinstance(value,
                                                                         bytes) else str(value)
    return found


def packets(name):
    return shell(f"ffmpeg -v error -i {name} -map 0:a -c copy -f md5 -")


def make_album(extension):
    Path("in").mkdir(exist_ok=True)
    return [make(f"in/{number}.{extension}", tone(level), "-metadata", "title=Été", "-write_id3v2",
                 "1")
            for number, level in ((1, -30), (2, -20))]


@pytest.mark.parametrize("extension", FORMATS)
def test_writes_the_gains_and_changes_nothing_else(tool, extension):
    names = make_album(extension)
    before = [(packets(name), tags(name), ffmpeg.measure(name)) for name in names]
    assert "2 passed, 0 failed, 0 skipped" in tool("tag", "--album", "in").stderr
    album_lufs = before[1][2][0] - 2.6  # the mean power of two tones that are 10 LU apart
    for name, (audio, old, (lufs, peak)) in zip(names, before):
        new = tags(name)
        assert packets(name) == audio and old.items() <= new.items()
        assert ffmpeg.probe(name)["tags"]["title"] == "Été"
        if extension == "opus":  # RFC 7845: in 1/256 dB, towards -23 LUFS
            assert [int(new[f"R128_{kind}_GAIN"]) / 256 for kind in ("TRACK", "ALBUM")] == approx(
                [-23 - lufs, -23 - album_lufs], abs=0.1)
            assert not any(key.startswith("REPLAYGAIN") for key in new)
        else:
            assert [float(new[f"REPLAYGAIN_{kind}_GAIN"].removesuffix(" dB"))
                    for kind in ("TRACK", "ALBUM")] == approx([-18 - lufs, -18 - album_lufs],
                                                              abs=0.1)
            assert [float(new[f"REPLAYGAIN_{kind}_PEAK"]) for kind in ("TRACK", "ALBUM")] == approx(
                [10 ** (peak / 20), 10 ** (before[1][2][1] / 20)], rel=0.02)


def test_replaces_old_gains_in_any_case(tool):
    file = mutagen.File(make("in.mp3", tone(-20)))
    file.tags.add(mutagen.id3.TXXX(desc="replaygain_track_gain", text="+9.00 dB"))
    file.save()
    tool("tag", "in.mp3")
    [gain] = [frame for frame in mutagen.File("in.mp3").tags.getall("TXXX")
              if frame.desc.upper() == "REPLAYGAIN_TRACK_GAIN"]
    assert float(str(gain).split()[0]) == approx(-18 - ffmpeg.measure("in.mp3")[0], abs=0.1)


def test_a_dry_run_and_skip_existing_leave_files_alone(tool):
    first, second = make_album("flac")
    untagged = Path(first).read_bytes()
    assert tool.json("tag", "--dry-run", first)[0]["track-gain"] == approx(12, abs=0.1)
    assert Path(first).read_bytes() == untagged
    tool("tag", first)
    assert [row["written"] for row in tool.json("tag", "--skip-existing", "in")] == [False, True]
    assert "REPLAYGAIN_TRACK_GAIN" in tags(second)


@pytest.mark.parametrize("player, lufs",
                         [("loudnessleveler use-tags=track", -23), ("rgvolume", -18)])
@pytest.mark.parametrize("extension", ["flac", "mp3", "ogg", "m4a"])
def test_players_bring_a_tagged_folder_to_one_loudness(tool, extension, player, lufs):
    names = make_album(extension)
    tool("tag", "in")
    for name in names:
        shell(f"gst-launch-1.0 filesrc location={name} ! decodebin ! audioconvert ! {player} ! "
              "audioconvert ! wavenc ! filesink location=played.wav")
        assert ffmpeg.measure("played.wav")[0] == approx(lufs, abs=0.15)


@pytest.mark.parametrize("extension", FORMATS)
def test_a_full_disk_damages_nothing(tool, extension):
    name = make(f"in.{extension}", ffmpeg.MUSIC)
    whole = Path(name).read_bytes()
    limit = len(whole) - 1 if extension == "flac" else len(whole) + 10  # FLAC has padding to use
    tool("tag", name, status=2,
         preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)))
    assert (os.listdir(), Path(name).read_bytes()) == ([name], whole)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_being_stopped_damages_nothing(tool, number):
    whole = Path(make("one.mp3", tone(-20), seconds=20)).read_bytes()
    Path("in").mkdir()
    for copy in range(100):
        Path(f"in/{copy:03}.mp3").write_bytes(whole)
    with subprocess.Popen([tool.path, "tag", "--json", "in"], stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        process.send_signal(number)
    tool("tag", "one.mp3")
    assert {path.read_bytes() for path in Path("in").glob("[0-9]*")} == {
        whole, Path("one.mp3").read_bytes()}
    assert len(os.listdir("in")) == 100 or number == signal.SIGKILL


def test_keeps_the_mode_and_a_link(tool):
    Path(make("in.flac", tone(-20))).chmod(0o640)
    Path("link.flac").symlink_to("in.flac")
    tool("tag", "link.flac")
    assert Path("link.flac").is_symlink() and Path("in.flac").stat().st_mode & 0o777 == 0o640
    assert "REPLAYGAIN_TRACK_GAIN" in tags("in.flac")
