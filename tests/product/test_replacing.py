"""How tag and normalize put a file in another's place."""
import os
import re
import resource
import shutil
import signal
import subprocess
import tempfile
from pathlib import Path

import pytest
from pytest import approx

import ffmpeg
from ffmpeg import make, shell, tone
from writing import wait_for_a_copy

COMMANDS = {"tag": lambda name: ["tag", name],
            "normalize": lambda name: ["normalize", "--force", name, name]}
each_command = pytest.mark.parametrize("command", COMMANDS.values(), ids=COMMANDS)
as_root = pytest.mark.skipif(os.geteuid() != 0, reason="only root can make files for other users")
USER, OTHER = 1234, 4321


@pytest.fixture
def as_user(tool, monkeypatch):
    """Runs the command as USER, in a folder that anyone can write to."""
    with tempfile.TemporaryDirectory() as folder:
        os.chmod(folder, 0o777)
        program = shutil.copy(tool.path, folder)
        monkeypatch.chdir(folder)
        yield lambda *words: subprocess.run([program, *words], user=USER, group=USER, text=True,
                                            extra_groups=[], capture_output=True)


def owned(name, user, group, mode):
    path = Path(make(name, tone(-30)))
    os.chown(path, user, group)
    path.chmod(mode)
    return path


def hidden_files():
    return list(Path().rglob(".*"))


def copies(count, folder="in"):
    Path(folder).mkdir()
    make("one.flac", tone(-30), seconds=0.5, rate=8000, layout="mono")
    return [Path(shutil.copy("one.flac", f"{folder}/{number:05}.flac")) for number in range(count)]


@as_root
@each_command
def test_root_keeps_the_owner(tool, command):
    path = owned("a.flac", USER, OTHER, 0o640)
    before = path.read_bytes()
    tool(*command("a.flac"))
    now = path.stat()
    assert (now.st_uid, now.st_gid, now.st_mode & 0o777) == (USER, OTHER, 0o640)
    assert path.read_bytes() != before


@as_root
@each_command
def test_another_users_file_is_refused(as_user, command):
    before = owned("a.flac", OTHER, OTHER, 0o666).read_bytes()
    done = as_user(*command("a.flac"))
    assert (done.returncode, "another user's" in done.stderr) == (2, True)
    assert (Path("a.flac").read_bytes(), hidden_files()) == (before, [])


@as_root
@each_command
@pytest.mark.parametrize("old, new", [(0o644, 0o644), (0o640, 0o600), (0o604, 0o600)])
def test_a_group_that_cannot_be_kept_gives_nobody_more_access(as_user, command, old, new):
    path = owned("a.flac", USER, 0, old)
    done = as_user(*command("a.flac"))
    assert (done.returncode, "not in its group" in done.stderr) == (0, True)
    assert (path.stat().st_gid, path.stat().st_mode & 0o777) == (USER, new)


@each_command
@pytest.mark.parametrize("own", ["", "setfacl -m u:77:r a.flac;"])
def test_a_folders_access_list_is_not_passed_on(tool, command, own):
    Path(make("a.flac", tone(-30))).chmod(0o640)
    os.setxattr("a.flac", "user.rating", b"5")
    before = shell(f"{own} setfacl -d -m u:{OTHER}:rw .; getfacl a.flac")
    tool(*command("a.flac"))
    assert (shell("getfacl a.flac"), os.getxattr("a.flac", "user.rating")) == (before, b"5")


@pytest.mark.parametrize("arguments", [["tag", "--album", "a.wav", "b.wav"],
                                       ["normalize", "--force", "b.wav", "a.wav"]])
@pytest.mark.parametrize("meddle", ["mv new.wav a.wav", "cat new.wav >a.wav"])
def test_a_file_that_is_replaced_meanwhile_stays(tool, arguments, meddle):
    shell("sox -n -r 48000 a.wav synth 600 sine 1000 vol 0.1; cp a.wav b.wav")
    new = Path(make("new.wav", tone(-20))).read_bytes()
    with subprocess.Popen([tool.path, *arguments], stderr=subprocess.PIPE, text=True) as process:
        wait_for_a_copy(process)
        process.send_signal(signal.SIGSTOP)
        shell(meddle)
        process.send_signal(signal.SIGCONT)
        assert "a.wav: " in process.stderr.read()
    assert (process.returncode, Path("a.wav").read_bytes(), hidden_files()) == (2, new, [])


def test_a_file_that_appears_meanwhile_stays(tool):
    make("in.wav", tone(-30), seconds=120)
    with subprocess.Popen([tool.path, "normalize", "in.wav", "out.mp3"]) as process:
        wait_for_a_copy(process)
        Path("out.mp3").write_text("newer")
    assert (process.returncode, Path("out.mp3").read_text(), hidden_files()) == (2, "newer", [])


@as_root
@pytest.mark.parametrize("arguments", [
    ["tag", "--album", "out"], ["normalize", "--album", "--force", "--output-dir", "out", "in"]])
def test_an_album_is_written_whole_or_not_at_all(as_user, arguments):
    copies(4)
    paths = copies(4, "out")
    shell(f"chown -R {USER}:{USER} out; chown {OTHER} {paths[2]}")
    done = as_user(*arguments)
    assert (done.returncode, "pass\n" in done.stdout, hidden_files()) == (2, False, [])
    assert {path.read_bytes() for path in paths} == {Path("one.flac").read_bytes()}


@as_root
def test_an_album_is_taken_back_if_its_last_step_fails(tool):
    paths = copies(4)
    if subprocess.run(["chattr", "+a", paths[2]]).returncode != 0:
        pytest.skip("this file system cannot forbid a rename")
    try:
        tool("tag", "--album", "in", status=2)
    finally:
        shell(f"chattr -a {paths[2]}")
    assert {path.read_bytes() for path in paths} == {Path("one.flac").read_bytes()}
    assert hidden_files() == []


@as_root
@each_command
def test_a_full_disk_is_named(tool, command):
    make("a.wav", tone(-30))
    script = (f"mkdir small; mount -t tmpfs -o size=1m none small || exit 9; cp a.wav small; "
              f"{tool.path} {' '.join(command('small/a.wav'))}; ls -A small; cmp a.wav small/a.wav")
    done = subprocess.run(["unshare", "-m", "sh", "-c", script], capture_output=True, text=True)
    if "no space" not in done.stderr and re.search("unshare|mount", done.stderr):
        pytest.skip("a small disk cannot be made here")
    assert (done.returncode, done.stdout, "no space" in done.stderr) == (0, "a.wav\n", True)


@pytest.mark.parametrize("command", ["normalize -j2 --output-dir out", "tag -j2"])
def test_a_closed_pipe_leaves_nothing_behind(tool, command):
    Path("in").mkdir()
    make("one.wav", tone(-30), seconds=20)
    for number in range(40):
        shutil.copy("one.wav", f"in/{number}.wav")
    done = subprocess.run(["bash", "-o", "pipefail", "-c", f"{tool.path} {command} in | head -1"],
                          capture_output=True)
    assert (done.returncode, done.stderr, hidden_files()) == (128 + signal.SIGPIPE, b"", [])


def test_a_file_beside_a_link_to_it_is_tagged_once(tool):
    Path("in").mkdir()
    make("in/b.flac", tone(-30))
    make("in/c.flac", tone(-20))
    Path("in/a.flac").symlink_to("b.flac")
    link, *tracks = tool.json("tag", "--album", "in")
    assert link["skipped"] == "it is the same file as in/b.flac"
    assert [track["album-loudness"] for track in tracks] == approx([-22.6] * 2, abs=0.1)


def test_each_hard_link_is_tagged(tool):
    os.link(make("a.flac", tone(-20)), "b.flac")
    tool("tag", "--album", "a.flac", "b.flac")
    assert all(b"TRACK_GAIN" in Path(name).read_bytes() for name in ("a.flac", "b.flac"))


def test_the_time_of_modification_can_be_kept(tool):
    path, then = Path(make("a.flac", tone(-20))), 1_234_567_890_123_456_789
    os.utime(path, ns=(then, then))
    tool("tag", "--keep-mtime", path)
    assert path.stat().st_mtime_ns == then and b"TRACK_GAIN" in path.read_bytes()
    tool("tag", path)
    assert path.stat().st_mtime_ns > then


@pytest.mark.parametrize("command", [["tag"], ["normalize", "--force", "--output-dir", "out"]])
def test_a_large_album_needs_few_descriptors_and_only_the_memory_for_its_results(tool, command):
    """Unless large blocks are mapped, a hole that a FLAC encoder leaves adds 7 MB by chance."""
    def kibibytes(count):
        copies(count, str(count))
        process = subprocess.Popen(
            [tool.path, *command, "--album", "--json", "-j2", str(count)], stdout=subprocess.PIPE,
            env=os.environ | {"MALLOC_MMAP_THRESHOLD_": str(2**20)},
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (32, 32)))
        assert sum(1 for _ in process.stdout) >= count
        _, status, usage = os.wait4(process.pid, 0)
        assert status == 0
        return usage.ru_maxrss

    assert kibibytes(1200) - kibibytes(200) < 20 * 1000
    if command != ["tag"]:
        assert ffmpeg.measure("out/01199.flac")[0] == approx(-23, abs=0.2)
