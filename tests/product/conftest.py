"""Fixtures for the tests that use the product from outside."""
import json
import os
import signal
import subprocess
import time
from pathlib import Path

import pytest

# scripts/test unpacks Icecast and promtool there.
os.environ["PATH"] += f":{Path(__file__).resolve().parents[2]}/build-peers/usr/bin"
# A shell's background job ignores SIGINT, and so would the commands that the tests stop with it.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_addoption(parser):
    parser.addoption("--build-dir", type=Path, default=Path("build"))


@pytest.fixture(scope="session")
def build_dir(pytestconfig):
    return pytestconfig.getoption("--build-dir").resolve()


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch, build_dir):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def clear_of_the_full_hour():
    """A log gets more rows when the hour changes. The tests of that set a clock of their own."""
    if (left := 3600 - time.time() % 3600) < 90:
        time.sleep(left + 1)


class Tool:
    def __init__(self, path):
        self.path = path

    def __call__(self, *arguments, status=0, timeout=120, **options):
        done = subprocess.run([self.path, *arguments], capture_output=True, text=True,
                              errors="replace", timeout=timeout, **options)
        assert done.returncode == status, done.stderr
        return done

    def json(self, command, *arguments, **options):
        lines = self(command, "--json", *arguments, **options).stdout.splitlines()
        return [json.loads(line, parse_constant=pytest.fail) for line in lines]


@pytest.fixture
def tool(build_dir):
    return Tool(build_dir / "tools" / "gst-loudness")
