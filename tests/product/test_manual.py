"""What the manual says to type works, and it documents all that the elements have."""
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from pytest import approx

import ffmpeg

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
ELEMENTS = ["ebur128meter", "truepeaklimiter", "loudnessleveler", "ebur128scope"]

# A test has no devices, and a live source has to end.
STAND_INS = {
    r"autoaudiosrc": "audiotestsrc is-live=true num-buffers=20",
    r"audiotestsrc(?! is-live=true num-)": "audiotestsrc num-buffers=20",
    r"auto(audio|video)sink": "fakesink",
    r"playbin": "playbin audio-sink=fakesink",
}


def commands():
    for page in PAGES + sorted(ROOT.glob("gst/**/gst*.cpp")):
        text = re.sub(r"(?m)^ \* ", "", page.read_text()).replace("\\\n", "")
        found = re.findall(r"(?m)^ *((?:gst-launch-1\.0|gst-loudness) [^\[\n]*)$", text)
        for number, command in enumerate(found, 1):
            yield pytest.param(command, id=f"{page.name}-{number}")


@pytest.mark.parametrize("command", commands())
def test_command_runs(command, build_dir):
    for name in set(re.findall(r"\bin\d?\.[a-z3]+\b", command)):
        if name.endswith(".mkv"):
            ffmpeg.make_video(name)
        else:
            ffmpeg.make(name, ffmpeg.tone(-23), seconds=2)
    for device, stand_in in STAND_INS.items():
        command = re.sub(device, stand_in, command)
    path = f"{build_dir / 'tools'}:{os.environ['PATH']}"
    done = subprocess.run(["bash", "-o", "pipefail", "-c", command], capture_output=True, text=True,
                          timeout=60, env=os.environ | {"PATH": path, "G_DEBUG": "fatal-criticals"})
    assert (done.returncode, done.stderr) == (0, "")
    for name in re.findall(r"\bout\.\w+", command):
        assert Path(name).stat().st_size > 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("element", ELEMENTS)
def test_every_property_and_field_is_documented(element):
    inspected = subprocess.check_output(["gst-inspect-1.0", element], text=True)
    names = set(re.findall(r"(?m)^  ([a-z-]+) *: ", inspected.split("Element Properties")[1]))
    if "post-messages" in names:
        launch = (f"gst-launch-1.0 -m audiotestsrc num-buffers=1 ! {element} post-messages=true ! "
                  "fakesink")
        summary = re.search("-summary, .*", subprocess.check_output(launch.split(), text=True))
        names |= set(re.findall(r", ([a-z-]+)=", summary[0]))
    manual = (ROOT / f"docs/{element}.md").read_text() + (ROOT / "docs/common.md").read_text()
    assert "target" in names or "ceiling" in names
    assert {name for name in names if f"`{name}`" not in manual} <= {"name", "parent", "qos"}


@pytest.mark.parametrize("language", ["C", "Python"])
def test_example_changes_the_target_on_air(language, build_dir):
    command = ([build_dir / "examples/live-target"] if language == "C"
               else [sys.executable, ROOT / "examples/live_target.py"])
    lines = subprocess.check_output(command, text=True, timeout=60).splitlines()
    lufs = {int(line.split()[0]): float(line.split()[2]) for line in lines}
    assert lufs[6] == approx(-23, abs=1)
    assert lufs[12] == approx(-16, abs=1)
