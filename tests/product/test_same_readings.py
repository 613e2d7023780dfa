"""The element, `measure` and `monitor` read the same audio alike, in each codec and layout."""
import subprocess
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import ffmpeg
from conftest import Tool
from recordings import elements
from senders import monitoring

FIELDS = ["integrated-loudness", "max-momentary-loudness", "max-true-peak", "max-sample-peak"]
# With GStreamer's channel masks.
LAYOUTS = {"mono": (1, 0), "stereo": (2, 0), "quad": (4, 0x33), "5.1": (6, 0x3f),
           "5.1(side)": (6, 0xc0f), "7.1": (8, 0xc3f)}
CODECS = {
    "pcm_f32le.wav": LAYOUTS, "pcm_s24le.wav": ["stereo", "5.1"],
    "flac.flac": ["mono", "quad", "5.1", "7.1"], "flac.ogg": ["stereo"], "flac.mka": ["7.1"],
    "alac.m4a": ["stereo", "5.1"], "wavpack.wv": ["stereo", "7.1"], "truehd.mka": ["5.1(side)"],
    "pcm_s24be.mov": ["5.1", "7.1"], "s302m.ts": ["stereo"],
    "libmp3lame.mp3": ["mono", "stereo"],
    "mp2.ts": ["stereo"], "aac.ts": ["stereo", "5.1"], "aac.m4a": ["mono", "5.1"],
    "aac.latm": ["stereo"], "aac.flv": ["stereo"], "ac3.ts": ["stereo", "5.1(side)"],
    "ac3.ac3": ["mono"], "eac3.mkv": ["stereo", "5.1(side)"], "dca.mka": ["5.1(side)"],
    "libopus.opus": ["stereo", "5.1", "7.1"], "libopus.ts": ["stereo", "5.1"],
    "libopus.webm": ["stereo"], "libvorbis.ogg": ["stereo", "quad", "5.1"]}
CASES = [(codec, layout) for codec, layouts in CODECS.items() for layout in layouts]


def make(codec, layout):
    """Each channel has a level of its own, and the first goes over full scale. A live stream may be
    joined at any frame, so the ends are silent, and no block lies near the gate."""
    swell = "clip(50*(t-1.47),0,1)*clip(50*(3.49-t),0,1)"
    waves = "|".join(f"{swell}*{ffmpeg.tone(2 - 3 * channel, 100 + 170 * channel)}"
                     for channel in range(LAYOUTS[layout][0]))
    return ffmpeg.make(f"{layout} {codec}", waves, "-c:a", codec.split(".")[0], "-strict", "-2",
                       *["-sample_fmt", "fltp"] * ("mp3" in codec), seconds=5, layout=layout)


@pytest.fixture(scope="module")
def monitored(tmp_path_factory, build_dir):
    """All at once, because it takes as long as the audio."""
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("streams"))
        paths = {case: Path(make(*case)).resolve() for case in CASES}
    summaries = {}
    with monitoring(Tool(build_dir / "tools/gst-loudness"),
                    *(path.as_uri() for path in paths.values())) as monitor:
        while len(summaries) < len(paths):
            line = monitor.wait_for("reading")
            if line["measured-duration"] > 4e9:
                summaries.setdefault(line["uri"], line)
    return {case: (path, summaries[path.as_uri()]) for case, path in paths.items()}


@pytest.mark.parametrize("codec, layout", CASES)
def test_all_front_ends_agree(tool, monitored, codec, layout):
    path, live = monitored[codec, layout]
    channels, mask = LAYOUTS[layout]
    raw = subprocess.check_output(["ffmpeg", "-v", "error", "-i", path, "-f", "f32le", "-"])
    sound = np.frombuffer(raw, "f4").reshape(-1, channels)
    element = elements.run("ebur128meter interval=0", sound, 48000, mask=mask)[1][-1]
    expected = {name: element[name] for name in FIELDS}
    [measured] = tool.json("measure", path)
    assert {name: measured[name] for name in FIELDS} == approx(expected, abs=0.011)
    assert {name: live[name] for name in FIELDS} == approx(expected, abs=0.05)
    if layout != "7.1":  # whose rear pair FFmpeg weighs more than BS.1770 does
        assert measured["integrated-loudness"] == approx(ffmpeg.measure(path)[0], abs=0.1)


def test_ac3_is_measured_before_its_compression(tool):
    """A/52, 5.4.3.3: in these stereo frames, bit 71 says whether a word of gain follows."""
    plain = Path(ffmpeg.make("plain.ac3", ffmpeg.tone(-20), "-b:a", "640k")).read_bytes()
    frames = np.unpackbits(np.frombuffer(plain, "u1").reshape(-1, 2560), axis=1)
    twelve_db_down = np.tile([1, 1, 1, 0, 0, 0, 0, 0, 0], (len(frames), 1))
    bits = np.c_[frames[:, :71], twelve_db_down, frames[:, 72:-32], frames[:, -24:]]
    path = Path("in.ac3").resolve()
    path.write_bytes(np.packbits(bits).tobytes())
    assert ffmpeg.measure(path)[0] == approx(-32, abs=0.1)
    for command in (["measure", path], ["monitor", "--duration=2", path.as_uri()]):
        assert tool.json(*command)[-1]["integrated-loudness"] == approx(-20, abs=0.1)
