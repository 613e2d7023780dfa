"""gst-loudness normalize on videos: only the level of the sound changes."""
import json
import struct
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy import signal

import ffmpeg
from ffmpeg import MUSIC, shell

CODECS = {"mp4": "-c:v libx264 -c:a aac -b:a 320k -c:s mov_text",
          "mov": "-c:v prores -c:a pcm_s24le -c:s mov_text",
          "mkv": "-c:v libx264 -c:a ac3 -b:a 448k -c:s srt",
          "webm": "-c:v libvpx -c:a libopus -b:a 200k -c:s webvtt"}


def make_film(extension, delay=0):
    Path("words.srt").write_text("1\n00:00:01,000 --> 00:00:02,000\nHello\n")
    Path("meta").write_text(";FFMETADATA1\ntitle=Film\n[CHAPTER]\nTIMEBASE=1/1000\nSTART=0\n"
                            "END=4000\ntitle=Only\n")
    ffmpeg.make("main.wav", MUSIC)
    ffmpeg.make("other.wav", ffmpeg.tone(-30))
    shell(f"ffmpeg -f lavfi -i testsrc=d=4:s=64x48:r=10 -itsoffset {delay} -i main.wav "
          "-i other.wav -i words.srt -i meta -map 0 -map 1 -map 2 -map 3 -map_metadata 4 "
          "-metadata:s:a:0 language=deu -metadata:s:a:1 language=fra "
          f"{CODECS[extension]} in.{extension}")
    return f"in.{extension}", f"out.{extension}"


def described(name):
    return json.loads(shell(
        f"ffprobe -v error -of json -show_streams -show_chapters -show_format {name}"))


def packets(name, stream):
    return shell(f"ffprobe -v error -select_streams {stream} -show_data_hash md5 -of csv "
                 f"-show_entries packet=pts_time,data_hash {name}")


def sound_on_the_timeline(name):
    raw = shell(f"ffmpeg -v error -copyts -i {name} -map 0:a:0 -ac 1 "
                "-af aresample=async=1:min_hard_comp=0.001:first_pts=0 -f f32le -")
    return np.frombuffer(raw, "f4")


@pytest.mark.parametrize("extension", CODECS)
def test_all_but_the_sound_is_copied(tool, extension):
    source, output = make_film(extension)
    tool("normalize", "--profile", "youtube", source, output)
    for stream in ("v", "a:1", "s"):
        assert packets(output, stream) == packets(source, stream) != b""
    before, after = described(source), described(output)
    assert [(each["codec_name"], each.get("tags", {}).get("language"))
            for each in after["streams"][:4]] == [
        (each["codec_name"], each.get("tags", {}).get("language"))
        for each in before["streams"][:4]]
    assert int(after["streams"][1].get("bit_rate", 0)) >= 0.95 * int(
        before["streams"][1].get("bit_rate", 0))
    assert [each["tags"]["title"] for each in after["chapters"]] == ["Only"]
    assert after["format"]["tags"]["title"] == "Film"
    shell(f"ffmpeg -i {output} -map 0:a:0 -c:a pcm_f32le sound.wav")
    lufs, peak = ffmpeg.measure("sound.wav")
    assert lufs == approx(-14, abs=0.15) and peak <= -1


@pytest.mark.parametrize("delay", [0, 0.5])
@pytest.mark.parametrize("extension", CODECS)
def test_the_sound_stays_in_sync(tool, extension, delay):
    source, output = make_film(extension, delay)
    tool("normalize", source, output)
    before, after = sound_on_the_timeline(source), sound_on_the_timeline(output)
    assert signal.correlate(after, before).argmax() - (len(before) - 1) == 0


def test_rotation_is_kept(tool):
    film = bytearray(Path(make_film("mp4")[0]).read_bytes())
    matrix = film.index(b"tkhd") + 44  # ISO/IEC 14496-12, 8.3.2
    struct.pack_into(">5i", film, matrix, 0, 1 << 16, 0, -1 << 16, 0)
    Path("turned.mp4").write_bytes(film)
    tool("normalize", "turned.mp4", "out.mp4")
    assert abs(described("out.mp4")["streams"][0]["side_data_list"][0]["rotation"]) == 90


def test_every_stream_can_be_normalized(tool):
    tool("normalize", "--stream", "all", *make_film("mov"))
    for stream in (0, 1):
        shell(f"ffmpeg -i out.mov -map 0:a:{stream} -c:a pcm_f32le {stream}.wav")
        assert ffmpeg.measure(f"{stream}.wav")[0] == approx(-23, abs=0.1)


def test_a_picture_that_the_container_cannot_hold_is_refused(tool):
    assert "prores" in tool("normalize", make_film("mov")[0], "out.webm", status=2).stderr
    assert not list(Path().glob("*out*"))
