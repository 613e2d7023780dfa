"""Installing the plugins, and linking them into an application."""
import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest
from pytest import approx

import ffmpeg

ROOT = Path(__file__).resolve().parents[2]
APPLICATION = Path(__file__).resolve().parent / "application"
QUICKLY = ["--buildtype=plain", "-Dtests=disabled", "-Dbenchmarks=disabled", "-Dtools=disabled"]


@pytest.fixture(autouse=True)
def as_a_new_user(tmp_path, monkeypatch):
    for name in ("GST_PLUGIN_PATH", "GST_REGISTRY", "XDG_DATA_HOME", "XDG_CACHE_HOME"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("HOME", str(tmp_path))


def run(*command, **environment):
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def level_a_file_with_the_library(prefix, *options):
    flags = run("pkg-config", "--cflags", "--libs", *options, "loudness",
                PKG_CONFIG_PATH=f"{prefix}/lib/pkgconfig")
    shutil.copy(ROOT / "examples/level_file.c", ".")
    run("cc", "-std=c99", "-pedantic-errors", "level_file.c", "-o", "level-file", *flags.split())
    ffmpeg.make("in.f32", ffmpeg.tone(-26), "-f", "f32le", seconds=20)
    ffmpeg.shell(f"LD_LIBRARY_PATH={prefix}/lib ./level-file target -16 <in.f32 | "
                 "ffmpeg -y -f f32le -ar 48000 -ac 2 -i - out.wav")
    assert ffmpeg.measure("out.wav")[0] == approx(-16, abs=0.3)
    assert len(ffmpeg.decode("out.wav")) == 20 * 48000


def test_a_big_endian_build_is_refused():
    Path("cross.ini").write_text("[binaries]\nc = 'cc'\ncpp = 'c++'\n[host_machine]\n"
                                 "system = 'linux'\ncpu_family = 's390x'\ncpu = 's390x'\n"
                                 "endian = 'big'\n")
    done = subprocess.run(["meson", "setup", "build", ROOT, "--cross-file=cross.ini"],
                          capture_output=True, text=True)
    assert done.returncode == 1 and "only little-endian" in done.stdout


def test_default_prefix_installs_where_gstreamer_looks():
    run("meson", "setup", "build", ROOT, *QUICKLY)
    installed = json.loads(run("meson", "introspect", "--installed", "build")).values()
    folder = run("pkg-config", "--variable=pluginsdir", "gstreamer-1.0").strip()
    assert {f"{folder}/libgstloudness.so", f"{folder}/libgstloudnessscope.so"} <= set(installed)


def test_user_install_and_static_library(tmp_path):
    prefix = tmp_path / ".local"
    run("meson", "setup", "build", ROOT, f"--prefix={prefix}", "--libdir=lib",
        "-Ddefault_library=both", *QUICKLY)
    run("meson", "install", "-C", "build")
    shutil.rmtree("build")
    for element in ("loudnessleveler", "ebur128scope"):
        assert str(prefix) in run("gst-inspect-1.0", element)
        run("gst-launch-1.0", "audiotestsrc", "num-buffers=9", "!", element, "!", "fakesink")

    level_a_file_with_the_library(prefix)
    for shared in prefix.rglob("*.so*"):
        shared.unlink()
    level_a_file_with_the_library(prefix, "--static")
    run("meson", "setup", "linked", APPLICATION,
        PKG_CONFIG_PATH=f"{prefix}/share/gstreamer-1.0/plugins/pkgconfig")
    run("meson", "compile", "-C", "linked")
    assert run("linked/application") == "-23.0\n"


def test_subproject():
    shutil.copytree(APPLICATION, "application")
    Path("application/subprojects").mkdir()
    Path("application/subprojects/gst-loudness").symlink_to(ROOT)
    run("meson", "setup", "build", "application", "--buildtype=plain", "--wrap-mode=forcefallback")
    run("meson", "compile", "-C", "build", "application")
    assert run("build/application") == "-23.0\n"
