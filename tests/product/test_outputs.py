"""The audio that gst-loudness normalize writes, as decoders other than FFmpeg's see it too."""
import os
import struct
import subprocess
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import ffmpeg
from ffmpeg import MUSIC, make, make_ladder, rungs, shell, tone
from writing import unfinished_files, wait_for_a_copy

# Each writes other.wav, with the channels in WAV's order.
OTHER_DECODERS = {
    "wav": "sox out.wav other.wav", "flac": "flac -df out.flac -o other.wav",
    "opus": "opusdec --float out.opus other.wav",
    "ogg": "gst-launch-1.0 filesrc location=out.ogg ! oggdemux ! vorbisdec ! wavenc ! "
           "filesink location=other.wav",
    "mp3": "gst-launch-1.0 filesrc location=out.mp3 ! id3demux ! mpegaudioparse ! mpg123audiodec ! "
           "wavenc ! filesink location=other.wav",
    "m4a": "ffmpeg -i out.m4a other.wav"}


def as_another_decodes(extension, channels=2):
    shell(OTHER_DECODERS[extension])
    return ffmpeg.decode("other.wav", channels)


@pytest.mark.parametrize("extension", ["wav", "flac", "opus", "ogg"])
@pytest.mark.parametrize("layout, channels", [
    ("3.0", 3), ("quad", 4), ("5.0", 5), ("5.0(side)", 5), ("5.1", 6), ("5.1(side)", 6), ("6.1", 7),
    ("7.1", 8)])
def test_keeps_each_channel_in_its_place(tool, extension, layout, channels):
    [result] = tool.json("normalize", make_ladder("in.wav", layout, channels), f"out.{extension}")
    assert rungs(as_another_decodes(extension, channels)) == list(range(channels))
    assert "warnings" not in result


@pytest.mark.parametrize("layout, channels, places", [
    ("2.1", 3, [0, 1, None, 2, None, None]), ("3.1", 4, [0, 1, 2, 3, None, None]),
    ("4.0", 4, [0, 1, 2, None, 3, None, None])])
def test_fills_a_layout_that_only_flac_can_name(tool, layout, channels, places):
    make_ladder("in.wav", layout, channels)
    assert "silent channels" in tool("normalize", "in.wav", "out.opus").stderr
    assert rungs(as_another_decodes("opus", len(places))) == places
    tool("normalize", "in.wav", "out.flac")
    assert rungs(as_another_decodes("flac", channels)) == list(range(channels))
    assert ffmpeg.probe("other.wav")["channel_layout"] == layout


def test_mixes_surround_to_mp3_as_bs_775_does(tool):
    tool("normalize", make_ladder("in.wav", "5.1", 6), "out.mp3")
    spectra = abs(np.fft.rfft(as_another_decodes("mp3")[24000:72000], axis=0))[40:100:10]
    assert (spectra / spectra[0, 0]).T == approx(
        np.array([[1, 0, 0.707, 0, 0.707, 0], [0, 1, 0.707, 0, 0, 0.707]]), abs=0.02)


@pytest.mark.parametrize("rate", [44100, 48000])
@pytest.mark.parametrize("extension", ["wav", "flac", "opus", "ogg", "mp3", "m4a"])
def test_keeps_the_audio_where_it_was(tool, extension, rate):
    tool("normalize", "--rate=48000", make("in.wav", MUSIC, rate=rate), f"out.{extension}")
    shell("sox in.wav -r 48000 reference.wav")
    # FFmpeg reads the delay that an MP3 declares, and so does every gapless player.
    heard = (ffmpeg.decode("out.mp3") if extension == "mp3" else as_another_decodes(extension))[:,
                                                                                                0]
    reference = ffmpeg.decode("reference.wav")[:, 0]
    assert np.correlate(heard[44000:76000], reference[48000:72000]).argmax() == 4000
    assert 0 <= len(heard) - len(reference) < (1024 if extension == "m4a" else 2)


def test_audio_that_starts_after_the_picture_is_as_it_is(tool):
    make("in.wav", tone(-20))
    shell("ffmpeg -f lavfi -i testsrc=d=9:s=64x48:r=5 -itsoffset 3 -i in.wav -c:a flac late.mkv")
    tool("normalize", "--audio-only", "late.mkv", "out.wav")
    assert shell("soxi -r out.wav; soxi -c out.wav; soxi -s out.wav").split() == [
        b"48000", b"2", b"192000"]


def test_a_dropout_keeps_what_follows_in_sync(tool):
    make("in.mka", f"{tone(-30)}*(1+9*gte(t,3))", "-af", "asetpts='PTS+gte(T,2)*0.5/TB'",
         "-c:a", "pcm_s16le")
    assert "missing" in tool("normalize", "in.mka", "out.flac").stderr
    level = abs(as_another_decodes("flac")[:, 0])
    assert (level > level.max() / 2).argmax() / 48000 == approx(3.5, abs=0.002)


def test_alac_stays_alac_and_the_index_comes_first(tool):
    make("in.m4a", MUSIC, "-c:a", "alac", "-sample_fmt", "s16p", "-metadata", "title=T")
    for options, codec in (([], "alac"), (["--bitrate=160"], "aac")):
        tool("normalize", "--force", *options, "in.m4a", "out.m4a")
        assert ffmpeg.probe("out.m4a")["codec_name"] == codec
        assert Path("out.m4a").read_bytes().index(b"moov") < 100


@pytest.mark.parametrize("extension, option, key, value", [
    ("wav", "--bits=24", "bits_per_sample", 24), ("flac", "--bits=24", "bits_per_raw_sample", 24),
    ("flac", "--rate=96000", "sample_rate", 96000), ("mp3", "--bitrate=96", "bit_rate", 96000),
    ("m4a", "--bitrate=96", "bit_rate", 96000), ("ogg", "--bitrate=96", "bit_rate", 96000)])
def test_takes_the_format_that_is_asked_for(tool, extension, option, key, value):
    tool("normalize", option, make("in.wav", MUSIC), f"out.{extension}")
    assert int(ffmpeg.probe(f"out.{extension}")[key]) == approx(value, rel=0.05)
    assert ffmpeg.measure(f"out.{extension}")[0] == approx(-23, abs=0.15)


def test_names_the_bitrates_that_mp3_has(tool):
    assert "96, 112" in tool("normalize", "--bitrate=100", make("in.wav", MUSIC), "out.mp3",
                             status=2).stderr


@pytest.mark.parametrize("extension, most", [("m4a", 576), ("opus", 512), ("ogg", 512)])
def test_names_the_highest_bit_rate(tool, extension, most):
    """A frame of AAC has at most 6144 bits for each channel."""
    assert f"up to {most} in stereo" in tool(
        "normalize", "--bitrate=600", make("in.wav", MUSIC), f"out.{extension}", status=2).stderr


def test_dual_mono_is_left_three_lu_lower(tool):
    tool("normalize", "--dual-mono", make("in.wav", tone(-30), layout="mono"), "out.wav")
    assert ffmpeg.measure("out.wav")[0] == approx(-26, abs=0.1)


def test_dithers_sixteen_bits(tool):
    """Rounding alone would erase a tone of a third of a step. Triangular dither has 1/2 RMS."""
    faint = f"{1 / 3 / 32768}*sin(2*PI*1000*t)"
    make("in.wav", f"if(lt(t,2),{tone(-23)},{faint})", "-c:a", "pcm_f32le")
    [result] = tool.json("normalize", "--bits=16", "in.wav", "out.flac")
    steps = as_another_decodes("flac")[-48000:, 0] * 32768
    assert abs(np.fft.rfft(steps))[1000] / 24000 == approx(10 ** (result["gain"] / 20) / 3,
                                                           rel=0.05)
    assert np.sqrt(steps.var() - 1 / 18) == approx(0.5, rel=0.05)


def test_writes_rf64_past_four_gibibytes(tool):
    end = shell("sox -n -r 768000 -c 8 -b 8 -e unsigned -t raw - synth 1 sine 1000 vol 0.1")
    size = 2**30 + len(end)
    with open("in.wav", "wb") as file:
        file.write(struct.pack("<4sI8sIHHIIHH4sI", b"RIFF", size + 36, b"WAVEfmt ", 16, 1, 8,
                               768000, 768000 * 8, 8, 8, b"data", size) + end)
        for _ in range(1024):
            file.write(b"\x80" * 2**20)
    try:
        tool("normalize", "--bits=32", "in.wav", "out.wav", timeout=600)
        with open("out.wav", "rb") as file:
            assert file.read(4) == b"RF64"
        assert int(shell("soxi -s out.wav")) == size // 8
    finally:
        shell("rm -f in.wav out.wav")


def test_refuses_an_input_that_changes_between_passes(tool):
    make("in.wav", tone(-30), seconds=120)
    with subprocess.Popen([tool.path, "normalize", "in.wav", "out.mp3"], text=True,
                          stderr=subprocess.PIPE) as process:
        wait_for_a_copy(process)
        os.truncate("in.wav", 1000044)
        assert "in.wav: it changed while" in process.stderr.read()
    assert (process.returncode, os.listdir()) == (2, ["in.wav"])


def test_force_keeps_a_file_private_and_a_link_a_link(tool):
    make("in.wav", tone(-30), seconds=60)
    Path("real.mp3").touch(mode=0o600)
    Path("out.mp3").symlink_to("real.mp3")
    modes = set()
    with subprocess.Popen([tool.path, "normalize", "--force", "in.wav", "out.mp3"]) as process:
        while process.poll() is None:
            modes |= {each.st_mode & 0o777 for each in unfinished_files(process)}
    assert modes == {0o600}
    assert os.readlink("out.mp3") == "real.mp3"
    assert Path("real.mp3").stat().st_mode & 0o777 == 0o600
    assert ffmpeg.measure("real.mp3")[0] == approx(-23, abs=0.1)
