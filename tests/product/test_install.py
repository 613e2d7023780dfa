"""Installing the plugins, and linking them into an application."""
import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest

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

    for shared in prefix.rglob("*.so"):
        shared.unlink()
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
