"""What gst-loudness normalize keeps beside the audio, as Mutagen and FFmpeg read it."""
import base64
import json
import struct
from pathlib import Path

import mutagen
import mutagen.flac
import mutagen.id3
import pytest
from pytest import approx

import ffmpeg
import raw
from ffmpeg import make, shell, tone

FORMATS = ["wav", "flac", "ogg", "opus", "mp3", "m4a"]
TAGS = {"ARTIST": ["One", "Zwei ü"], "DATE": ["2024-03-05"], "LYRICS": ["first line\nsecond line"],
        "MY_OWN": ["custom"], "TRACKNUMBER": ["3"]}
# The same, by the names that each kind of tag has for them.
NAMES = {"ID3": ["TPE1", "TDRC", "USLT", "TXXX:MY_OWN", "TRCK"],
         "MP4": ["\xa9ART", "\xa9day", "\xa9lyr", "----:com.apple.iTunes:MY_OWN", "trkn"],
         "Xiph": list(TAGS)}


def tags_and_cover(name):
    file = mutagen.File(name)
    if isinstance(file.tags, mutagen.id3.ID3):
        texts = [file.tags.getall(key)[0].text for key in NAMES["ID3"]]
        return ([[text] if isinstance(text, str) else list(map(str, text)) for text in texts],
                file.tags.getall("APIC")[0].data)
    if name.endswith(".m4a"):
        *texts, custom, [(track, _)] = (file[key] for key in NAMES["MP4"])
        return [*texts, [bytes(custom[0]).decode()], [str(track)]], bytes(file["covr"][0])
    picture = file.pictures[0] if name.endswith(".flac") else mutagen.flac.Picture(
        base64.b64decode(file["metadata_block_picture"][0]))
    return [file[key] for key in NAMES["Xiph"]], picture.data


@pytest.mark.parametrize("extension", FORMATS)
def test_tags_and_cover_art_survive_a_format_and_the_way_back(tool, extension):
    shell("ffmpeg -f lavfi -i testsrc=s=64x48 -frames:v 1 cover.png")
    source = mutagen.File(make("in.flac", tone(-30)))
    source.update(TAGS)
    source.save()
    shell("metaflac --import-picture-from=cover.png in.flac")
    for before, after in (("in.flac", f"out.{extension}"), (f"out.{extension}", "back.flac")):
        assert tool("normalize", before, after).stderr == ""
        assert tags_and_cover(after) == (list(TAGS.values()), Path("cover.png").read_bytes())


def chapters(name):
    found = json.loads(shell(f"ffprobe -v error -show_chapters -of json {name}"))["chapters"]
    return [(float(each["start_time"]), each["tags"]["title"]) for each in found]


@pytest.mark.parametrize("source, extension", [("m4a", each) for each in FORMATS]
                         + [(each, "m4a") for each in ("mp3", "opus", "mka")])
def test_chapters_are_kept_or_named(tool, source, extension):
    Path("meta").write_text(";FFMETADATA1\n" + "".join(
        f"[CHAPTER]\nTIMEBASE=1/1000\nSTART={start}\nEND={end}\ntitle=Été {start}\n"
        for start, end in ((0, 1250), (1250, 4000))))
    make(f"in.{source}", tone(-30), "-i", "meta", "-map_chapters", "1")
    remarks = tool("normalize", f"in.{source}", f"out.{extension}").stderr
    if extension == "wav":
        assert "out.wav: it does not keep chapters" in remarks
    else:
        assert (chapters(f"out.{extension}"), remarks) == (
            [(0, "Été 0"), (approx(1.25, abs=0.005), "Été 1250")], "")


def test_an_id3v1_title_may_break_off_in_a_letter(tool):
    data = Path(make("in.mp3", tone(-30), "-id3v2_version", "0")).read_bytes()
    Path("in.mp3").write_bytes(data + raw.id3v1(("é" * 14 + "a€").encode(), b"Band"))
    tool("normalize", "in.mp3", "out.flac")
    assert mutagen.File("out.flac")["title"] == ["é" * 14 + "a"]


def chunks(name):
    data, found, offset = Path(name).read_bytes(), {}, 12
    assert struct.unpack_from("<I", data, 4)[0] == len(data) - 8
    while offset < len(data):
        key, size = struct.unpack_from("<4sI", data, offset)
        found[key] = data[offset + 8: offset + 8 + size]
        offset += 8 + size + size % 2
    return found


def test_a_broadcast_wav_keeps_its_chunks_with_the_new_loudness(tool):
    """EBU Tech 3285 has the time reference at byte 338, the version at 346 and loudness at 412."""
    bext = (b"Take 1".ljust(338, b"\0") + struct.pack("<QH64x5h180x", 172800000, 2, *[-3000] * 5))
    extra = {b"bext": bext, b"iXML": b"<BWFXML><SCENE>12A</SCENE></BWFXML>"}
    body = Path(make("in.wav", tone(-30), "-metadata", "title=T")).read_bytes()[8:] + b"".join(
        struct.pack("<4sI", key, len(data)) + data + bytes(len(data) % 2)
        for key, data in extra.items())
    Path("in.wav").write_bytes(struct.pack("<4sI", b"RIFF", len(body)) + body)

    assert tool("normalize", "in.wav", "out.wav").stderr == ""
    kept = chunks("out.wav")
    assert (kept[b"iXML"], kept[b"bext"][:412]) == (extra[b"iXML"], bext[:412])
    assert struct.unpack_from("<5h", kept[b"bext"], 412) == approx([-2300, 0, *[-2300] * 3], abs=5)
    assert ffmpeg.probe("out.wav")["tags"]["time_reference"] == "172800000"
    assert "the bext chunk and the iXML chunk" in tool("normalize", "in.wav", "out.flac").stderr


def test_names_the_frames_that_it_does_not_carry(tool):
    file = mutagen.File(make("in.mp3", tone(-30)))
    file.tags.add(mutagen.id3.POPM(email="someone", rating=200))
    file.save()
    assert "does not keep the tag POPM" in tool("normalize", "in.mp3", "out.flac").stderr
