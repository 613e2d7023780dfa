"""gst-loudness normalize, judged by FFmpeg."""
import os
import re
import resource
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import ffmpeg
from ffmpeg import MUSIC, make, tone
from writing import wait_for_a_copy

FORMATS = ["wav", "flac", "ogg", "opus", "mp3", "m4a"]


@pytest.mark.parametrize("extension", FORMATS)
def test_reaches_the_target_under_the_ceiling(tool, extension):
    output = f"out.{extension}"
    [result] = tool.json("normalize", "--target=-12", "--ceiling=-2", make("in.wav", MUSIC), output)
    lufs, peak = ffmpeg.measure(output)
    assert result["max-gain-reduction"] > 1
    assert result["integrated-loudness"] == approx(-12, abs=0.1)
    assert lufs == approx(result["integrated-loudness"], abs=0.1)
    assert peak <= -2
    assert sorted(os.listdir()) == ["in.wav", output]


def make_music(name):
    """Two pieces with wide dynamics, and a song."""
    games = Path("/usr/share/games")
    paths = [games / "singularity/music/Nebula.ogg", games / "singularity/music/Inevitable.ogg",
             games / "marsshooter/audio/music/03_fear.ogg"]
    ffmpeg.run(*[word for path in paths for word in ("-ss", "50", "-t", "10", "-i", path)],
               "-filter_complex", "concat=3:v=0:a=1,volume=-20dB", "-ar", "48000", name)
    return name


@pytest.mark.parametrize("extension, target, passes", [
    ("wav", -9, 1), ("flac", -10, 1), ("m4a", -10, 1), ("mp3", -10, 1), ("ogg", -12, 1),
    ("ogg", -10, 2), ("opus", -12, 2)])
def test_a_loud_target_is_reached_without_many_encodings(tool, extension, target, passes):
    output = f"out.{extension}"
    [result] = tool.json("normalize", f"--target={target}", make_music("in.wav"), output)
    lufs, peak = ffmpeg.measure(output)
    assert result["max-gain-reduction"] > 1 and result["passes"] <= passes
    assert lufs == approx(target, abs=0.15) and peak <= -1


def test_the_room_for_the_codec_is_given_up_before_the_target(tool):
    [result] = tool.json("normalize", "--target=-9", make_music("in.wav"), "out.m4a")
    lufs, peak = ffmpeg.measure("out.m4a")
    assert result["target-reached"] and lufs == approx(-9, abs=0.15) and peak <= -1


@pytest.mark.parametrize("bit_rate", [128, 160, 192, 256])
def test_aac_is_encoded_once_although_it_loses_some_power(tool, bit_rate):
    [result] = tool.json("normalize", "--target=-14", f"--bitrate={bit_rate}", make_music("in.wav"),
                         "out.m4a")
    assert (result["passes"], ffmpeg.measure("out.m4a")[0]) == (1, approx(-14, abs=0.15))


@pytest.mark.parametrize("frames", [(2 * 468 + 23) * 1024 + extra for extra in (-1, 0, 1, 300000)])
def test_the_parts_of_aac_join_without_a_trace(tool, frames):
    """A part has 468 frames of 1024, and 23 of the next. The clicks make the windows change."""
    wave = "0.05*sin(2*PI*(300+20*t)*t)+0.3*lt(mod(n,3301),4)"
    make("in.wav", wave, "-af", f"atrim=end_sample={frames}", "-c:a", "pcm_f32le", seconds=30)
    [result] = tool.json("normalize", "in.wav", "out.m4a")
    wanted = ffmpeg.decode("in.wav") * 10 ** (result["gain"] / 20)
    error = (ffmpeg.decode("out.m4a")[:frames] - wanted)[: frames // 1024 * 1024]
    noise_db = 10 * np.log10((error.reshape(-1, 2048) ** 2).mean(axis=1) / (wanted**2).mean())
    assert int(ffmpeg.probe("out.m4a")["duration_ts"]) == frames and noise_db.max() < -20


def test_the_quick_aac_coder_adds_less_noise_than_the_usual_one(tool):
    table = subprocess.check_output(
        [Path(__file__).resolve().parents[2] / "scripts/aac-noise", "--tool", tool.path,
         "/usr/share/games/marsshooter/audio/music/03_fear.ogg",
         "/usr/share/games/singularity/music/Nebula.ogg"], text=True)
    usual_db, usual_share, db, share = map(float, re.findall(r"-?\d+\.\d", table)[:4])
    assert db < usual_db - 1 and share < usual_share / 2


def test_a_target_out_of_reach_gets_more_than_one_within_it(tool):
    """The same music reaches -9 LUFS."""
    [result] = tool.json("normalize", "--target=-2", make_music("in.wav"), "out.m4a", status=1)
    assert result["passes"] <= 2
    assert ffmpeg.measure("out.m4a")[0] > -8.9 and ffmpeg.true_peak("out.m4a") <= -1


def test_prints_the_gain_of_an_album(tool):
    tracks = [make(f"{n}.wav", tone(-30)) for n in "ab"]
    assert "Gain +7.0 dB" in tool("normalize", "--album", "--output-dir=out", *tracks).stdout


def test_a_mono_mp3_is_encoded_once_although_lame_turns_it_down(tool):
    [result] = tool.json("normalize", make("in.wav", tone(-30), layout="mono"), "out.mp3")
    assert (result["passes"], ffmpeg.measure("out.mp3")[0]) == (1, approx(-23, abs=0.1))


def test_a_passage_that_the_codec_raises_costs_the_rest_no_headroom(tool):
    """A square wave rises over its peaks once it has lost its overtones."""
    beats = "sin(2*PI*200*t)*(0.05+0.5*lt(mod(t,0.5),0.02))"
    make("in.wav", f"if(between(t,20,20.2),sgn(sin(2*PI*6100*t)),{beats})", seconds=40)
    [result] = tool.json("normalize", "--target=-14", "--bitrate=128", "in.wav", "out.mp3")
    assert result["passes"] == 2 and ffmpeg.true_peak("out.mp3") <= -1
    assert abs(ffmpeg.decode("out.mp3")[: 18 * 48000]).max() > 10 ** (-2.2 / 20)


def test_uses_one_fixed_gain(tool):
    make("in.wav", f"{tone(-40)}*(1+gte(t,4))", seconds=8)
    [result] = tool.json("normalize", "in.wav", "out.wav")
    for start, level in ((0, -40), (4, -33.98)):
        ffmpeg.run("-ss", str(start), "-t", "4", "-i", "out.wav", "part.wav")
        assert ffmpeg.measure("part.wav")[0] == approx(level + result["gain"], abs=0.1)


@pytest.mark.parametrize("codec, rate, layout, extension", [
    ("pcm_u8", 8000, "mono", "wav"), ("pcm_s16le", 44100, "stereo", "wav"),
    ("pcm_s24le", 96000, "5.1(side)", "wav"), ("pcm_s32le", 48000, "7.1", "wav"),
    ("pcm_f32le", 192000, "3.1", "wav"), ("flac", 88200, "5.1(side)", "flac")])
def test_keeps_the_format(tool, codec, rate, layout, extension):
    before = make(f"in.{extension}", MUSIC, "-c:a", codec, rate=rate, layout=layout, seconds=1)
    after = f"out.{extension}"
    tool("normalize", before, after)
    keys = ["codec_name", "sample_rate", "channels", "bits_per_raw_sample", "duration_ts"]
    if layout not in ("mono", "stereo"):
        keys.append("channel_layout")
    assert [ffmpeg.probe(after).get(key) for key in keys] == [
        ffmpeg.probe(before).get(key) for key in keys]


@pytest.mark.parametrize("extension", ["flac", "ogg", "opus", "m4a"])
def test_does_not_mix_side_surrounds(tool, extension):
    waves = [tone(-28), tone(-28), tone(-24), "0", tone(-30, 900), tone(-30, 1100)]
    make("in.wav", "|".join(waves), layout="5.1(side)")
    [result] = tool.json("normalize", "in.wav", f"out.{extension}")
    assert result["gain"] == approx(0, abs=0.3)
    assert len(result["channel-true-peaks"]) == 6


def test_says_what_the_codec_forces(tool):
    done = tool("normalize", make("in.wav", MUSIC, rate=96000, layout="5.1"), "out.mp3")
    assert "resampled to 48000" in done.stderr
    assert "mixed to stereo" in done.stderr


@pytest.mark.parametrize("source, extension", [("flac", each) for each in FORMATS]
                         + [(each, each) for each in FORMATS if each != "flac"])
def test_keeps_tags_but_not_gains(tool, source, extension):
    tags = ["title=Étude ♪", "artist=Tone", "REPLAYGAIN_TRACK_GAIN=-3 dB", "R128_TRACK_GAIN=-512"]
    make(f"in.{source}", tone(-30), *[word for tag in tags for word in ("-metadata", tag)])
    tool("normalize", f"in.{source}", f"out.{extension}")
    kept = ffmpeg.probe(f"out.{extension}")["tags"]
    assert (kept["title"], kept["artist"]) == ("Étude ♪", "Tone")
    assert "gain" not in str(kept).lower()


def test_says_when_the_target_is_out_of_reach(tool):
    done = tool("normalize", "--target=-5", "--ceiling=-12", make("in.wav", MUSIC), "out.wav",
                status=1)
    assert "cannot be reached" in done.stderr
    assert ffmpeg.true_peak("out.wav") <= -12


def test_overwrites_only_with_force(tool):
    before = Path(make("a.wav", tone(-30))).read_bytes()
    assert "--force" in tool("normalize", "a.wav", "a.wav", status=2).stderr
    assert Path("a.wav").read_bytes() == before
    tool("normalize", "--force", "a.wav", "a.wav")
    assert ffmpeg.measure("a.wav")[0] == approx(-23, abs=0.1)


def test_refuses_to_drop_video_silently(tool):
    ffmpeg.make_video("in.mkv")
    assert "it has video" in tool("normalize", "in.mkv", "out.wav", status=2).stderr
    assert os.listdir() == ["in.mkv"]
    tool("normalize", "--audio-only", "in.mkv", "out.wav")
    assert ffmpeg.measure("out.wav")[0] == approx(-23, abs=0.1)


def test_refuses_silence_and_truncation(tool):
    assert "silent" in tool("normalize", make("in.wav", "0"), "out.wav", status=2).stderr
    os.truncate(make("in.wav", MUSIC), 400000)
    assert "truncated" in tool("normalize", "in.wav", "out.wav", status=2).stderr
    assert os.listdir() == ["in.wav"]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_leaves_nothing_when_interrupted(tool, number):
    make("in.wav", tone(-30), seconds=120)
    with subprocess.Popen(
            [tool.path, "normalize", "in.wav", "out.mp3"],
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as process:
        wait_for_a_copy(process)
        process.send_signal(number)
    assert process.returncode == -number
    assert os.listdir() == ["in.wav"]


@pytest.mark.parametrize("extension", FORMATS)
def test_loses_nothing_when_it_runs_out_of_room(tool, extension):
    output = Path(f"out.{extension}")
    output.write_text("earlier")
    make("in.wav", MUSIC)
    done = tool("normalize", "--force", "in.wav", output, status=2,
                preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20000, 20000)))
    assert f"{output}: cannot write it" in done.stderr
    assert output.read_text() == "earlier"
    assert sorted(os.listdir()) == ["in.wav", output.name]
