"""gst-loudness on many files: folders, albums and libraries."""
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import ffmpeg
from ffmpeg import make, shell, tone


@pytest.fixture
def library():
    levels = {"a/1.flac": -30, "a/2.flac": -20, "b/disc/1.mp3": -12}
    for name, level in levels.items():
        Path("in", name).parent.mkdir(parents=True, exist_ok=True)
        make(f"in/{name}", tone(level))
    Path("in/a/notes.txt").write_text("no audio")
    return list(levels)


def files_in(folder):
    return sorted(str(path.relative_to(folder))
                  for path in Path(folder).rglob("*") if path.is_file())


def test_each_folder_is_an_album(tool, library):
    rows = tool.json("measure", "--album", "in")
    assert [row["input"] or row["album"] for row in rows] == [
        "in/a/1.flac", "in/a/2.flac", ["in/a/1.flac", "in/a/2.flac"], "in/b/disc/1.mp3",
        ["in/b/disc/1.mp3"]]


def test_the_tree_is_kept_and_a_bad_file_is_counted(tool, library):
    Path("in/b/bad.flac").write_bytes(b"fLaC")
    done = tool("normalize", "--format", "wav", "--output-dir", "out", "in", status=2)
    assert "3 passed, 1 failed" in done.stderr.splitlines()[-1]
    assert files_in("out") == ["a/1.wav", "a/2.wav", "b/disc/1.wav"]
    assert [ffmpeg.measure(f"out/{name}")[0]
            for name in files_in("out")] == approx([-23] * 3, abs=0.1)


def test_an_album_keeps_its_balance(tool, library):
    """Tones at -30 and -20 LUFS have a mean power of -22.6, and both pass the relative gate."""
    tool("normalize", "--album", "--output-dir", "out", "in")
    assert [ffmpeg.measure(f"out/{name}")[0] for name in library] == approx([-30.4, -20.4, -23],
                                                                            abs=0.1)


def test_a_gapless_album_is_the_uncut_recording(tool):
    make("whole.wav", ffmpeg.MUSIC, "-c:a", "pcm_f32le")
    Path("in").mkdir()
    for name, cut in (("1", "end_sample=96100"), ("2", "start_sample=96100")):
        shell(f"ffmpeg -i whole.wav -af atrim={cut} -c:a pcm_f32le in/{name}.wav")
    *_, album = tool.json("normalize", "--album", "--target", "-11", "--output-dir", "out", "in")
    assert album["max-gain-reduction"] > 2
    joined = np.vstack([ffmpeg.decode("out/1.wav"), ffmpeg.decode("out/2.wav")])
    original = ffmpeg.decode("whole.wav")
    assert joined.shape == original.shape
    gain = (joined / original)[96050:96150, 0]
    assert abs(np.diff(gain)).max() < 0.002 * gain.mean()


def test_two_inputs_for_one_name_are_refused_before_anything_is_written(tool, library):
    make("in/b/disc/1.wav", tone(-20))
    done = tool("normalize", "--format", "flac", "--output-dir", "out", "in", status=2)
    assert "would both be written to out/b/disc/1.flac" in done.stderr
    assert not Path("out").exists()


def test_ten_thousand_files_take_little_more_memory_than_a_hundred(tool):
    def kibibytes(count):
        Path(str(count)).mkdir()
        for number in range(count):
            os.link("one.wav", f"{count}/{number}.wav")
        process = subprocess.Popen([tool.path, "measure", "--json", "-j2", str(count)],
                                   stdout=subprocess.PIPE)
        assert sum(1 for _ in process.stdout) == count
        return os.wait4(process.pid, 0)[2].ru_maxrss

    make("one.wav", tone(-20), seconds=0.5, rate=8000, layout="mono")
    assert kibibytes(10_000) - kibibytes(100) < 5000
