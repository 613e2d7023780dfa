"""gst-loudness normalize into its input's own format, where tags are carried byte for byte."""
import struct
from pathlib import Path

import mutagen
import pytest

import ffmpeg
import raw
from ffmpeg import make, shell, tone
from raw import id3_frame, id3_tag


def normalized(tool, extension, data, *options):
    Path(f"in.{extension}").write_bytes(data)
    assert tool("normalize", *options, f"in.{extension}", f"out.{extension}").stderr == ""
    assert ffmpeg.measure(f"out.{extension}")[0] == pytest.approx(-23, abs=0.15)
    return Path(f"out.{extension}").read_bytes()


def bare(extension, *options):
    return Path(make(f"bare.{extension}", tone(-30), "-fflags", "+bitexact", *options)).read_bytes()


FRAMES = [id3_frame(3, b"TXXX", b"\0My name\0x"), id3_frame(3, b"COMM", b"\0deu\0Hallo"),
          id3_frame(3, b"TCOP", b""), id3_frame(3, b"POPM", b"me\0\xc8")]
STALE = [id3_frame(3, b"TXXX", b"\0replaygain_track_gain\0-9 dB"), id3_frame(3, b"TSSE", b"\0LAME"),
         id3_frame(3, b"COMM", b"\0engiTunSMPB\0 00000000")]


def test_mp3(tool):
    item, end = raw.ape_item(b"Mood", b"calm"), raw.id3v1(b"Song", b"Band")
    data = normalized(tool, "mp3", id3_tag(3, STALE + FRAMES) + bare("mp3", "-id3v2_version", "0")
                      + raw.ape_tag([raw.ape_item(b"MP3GAIN_MINMAX", b"1,2"), item]) + end)
    assert (raw.id3_frames(data)[:2], raw.ape_items(data)) == ((3, FRAMES), [item])
    assert data.endswith(end)


@pytest.mark.parametrize("version", [3, 4])
def test_chapters_lose_their_offsets_into_the_old_audio(tool, version):
    def chapter(offsets):
        return id3_frame(version, b"CHAP", b"one\0" + raw.u32(0) + raw.u32(4000) + offsets
                         + id3_frame(version, b"TIT2", b"\0" + b"Title " * 30))

    data = normalized(tool, "mp3", id3_tag(version, [chapter(raw.u32(300) + raw.u32(9000))])
                      + bare("mp3", "-id3v2_version", "0"))
    assert raw.id3_frames(data)[1] == [chapter(b"\xff" * 8)]


def test_chapters_lose_their_offsets_in_an_unsynchronised_tag(tool):
    chapter = id3_frame(4, b"CHAP", b"one\0" + b"".join(map(raw.u32, (0, 0, 300, 9000))), flags=2)
    normalized(tool, "mp3", id3_tag(4, [chapter], flags=0x80) + bare("mp3", "-id3v2_version", "0"))
    frame = mutagen.File("out.mp3")["CHAP:one"]
    assert frame.start_offset == frame.end_offset == 0xFFFFFFFF


@pytest.mark.parametrize("key, data", [(b"LIST", b""), (b"bext", b""), (b"bext", b"Take 1")])
@pytest.mark.parametrize("place", ["before", "after"])
def test_a_wav_may_have_a_chunk_that_is_too_short(tool, key, data, place):
    chunks = raw.chunks(bare("wav"))
    chunks.insert(1 if place == "before" else len(chunks), (key, data))
    whole = raw.with_chunks(b"RIFF\0\0\0\0WAVE", chunks)
    Path("in.wav").write_bytes(whole)
    with open("in.wav") as file:
        for [line] in (tool.json("measure", "in.wav"), tool.json("measure", "-", stdin=file)):
            assert line["integrated-loudness"] == pytest.approx(-30, abs=0.1)
    assert tool("normalize", "in.wav", "out.wav").stderr == ""
    assert (key, data) in raw.chunks(Path("out.wav").read_bytes())


def test_no_chunk_keeps_the_old_loudness(tool):
    """The names are those of iXML 2.10 and of ITU-R BS.2076."""
    ixml = b"<BWFXML><SCENE>1</SCENE><LOUDNESS>%s</LOUDNESS><BEXT>%s</BEXT></BWFXML>\0\0"
    axml = b'<loudnessMetadata loudnessMethod="ITU-R BS.1770">%s</loudnessMetadata>'
    data = normalized(tool, "wav", raw.with_chunks(bare("wav"), [
        (b"bext", struct.pack("<346xH64x5h180x", 1, *[-3000] * 5)),
        (b"iXML", ixml % (b"<LOUDNESS_VALUE>-30</LOUDNESS_VALUE>"
                          b"<MAX_TRUE_PEAK_LEVEL>-30</MAX_TRUE_PEAK_LEVEL>",
                          b"<BWF_MAX_SHORT_TERM_LOUDNESS>-30</BWF_MAX_SHORT_TERM_LOUDNESS>")),
        (b"axml", axml % b"<integratedLoudness>-30</integratedLoudness>"
                         b"<adm:maxMomentary>-30</adm:maxMomentary>")]))
    kept = dict(raw.chunks(data))
    assert (kept[b"iXML"], kept[b"axml"]) == (ixml % (b"", b""), axml % b"")
    assert struct.unpack_from("<h", kept[b"bext"], 412)[0] == pytest.approx(-2300, abs=5)


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
def test_id3v1_is_translated_from_its_own_encoding(tool, encoding):
    Path("in.mp3").write_bytes(bare("mp3", "-id3v2_version", "0")
                               + raw.id3v1("Jóga".encode(encoding), "Björk".encode(encoding)))
    tool("normalize", "in.mp3", "out.flac")
    assert [mutagen.File("out.flac")[key] for key in ("title", "artist")] == [["Jóga"], ["Björk"]]


def test_wav(tool):
    info = (b"LIST", b"INFOINAM\4\0\0\0\xc9t\xe9\0")
    data = normalized(tool, "wav", raw.with_chunks(
        bare("wav"), [info, (b"MD5 ", bytes(16)), (b"id3 ", id3_tag(3, FRAMES + STALE))]))
    assert [chunk for chunk in raw.chunks(data) if chunk[0] not in (b"JUNK", b"fmt ", b"data")] == [
        info, (b"id3 ", id3_tag(3, FRAMES))]
    tool("normalize", "in.wav", "out.flac")
    assert mutagen.File("out.flac")["title"] == ["Été"]


def test_aiff(tool):
    extra = [(b"NAME", b"Odd"), (b"MARK", b"\0\1\0\1\0\0\x10\0\1a"), (b"ID3 ", id3_tag(3, FRAMES))]
    assert raw.chunks(normalized(tool, "aiff", raw.with_chunks(bare("aiff"), extra)))[-3:] == extra
    assert "the MARK chunk" in tool("normalize", "--rate=44100", "in.aiff", "other.aiff").stderr


def test_flac(tool):
    bare("flac", "-ar", "44100", "-sample_fmt", "s16")
    Path("cue").write_text('FILE "a" WAVE\nTRACK 01 AUDIO\nINDEX 01 00:00:00\n'
                           "TRACK 02 AUDIO\nINDEX 01 00:02:00\n")
    shell("metaflac --import-cuesheet-from=cue --set-tag=lower=case "
          "--set-tag=REPLAYGAIN_TRACK_PEAK=1 bare.flac")
    blocks, audio = raw.flac_blocks(Path("bare.flac").read_bytes())
    found = dict(raw.flac_blocks(normalized(tool, "flac", raw.flac_file(
        blocks + [(2, b"mine and more")], audio)))[0])
    assert (found[5], found[2]) == (dict(blocks)[5], b"mine and more")
    assert [each for each in raw.comments_in(found[4]) if b"Lavf" not in each] == [b"lower=case"]
    shell("flac -t out.flac")
    for options in (["in.flac", "out.ogg"], ["--rate=48000", "in.flac", "other.flac"]):
        assert "the cue sheet" in tool("normalize", *options).stderr


@pytest.mark.parametrize("extension", ["ogg", "opus"])
def test_ogg(tool, extension):
    entries = [b"COVERART=" + 30000 * b"QUJD", b"empty=", b"artist=lower"]
    raw.set_ogg_comments(make(f"a.{extension}", tone(-30)), entries + [b"R128_TRACK_GAIN=5"])
    normalized(tool, extension, Path(f"a.{extension}").read_bytes())
    assert [each for each in raw.ogg_comments(f"out.{extension}") if b"Lav" not in each] == entries


def test_m4a(tool):
    items = [raw.freeform(b"org.example", b"a:b", b"colon"), raw.mp4_item(b"stik", b"\0\2", 21)]
    old = raw.freeform(b"com.apple.iTunes", b"iTunNORM", b" 000003E8")
    data = normalized(tool, "m4a", raw.with_mp4_items(bare("m4a"), [old, *items]))
    assert raw.mp4_items(data) == items


def test_a_film_keeps_the_tags_that_its_muxer_drops(tool):
    item = raw.freeform(b"com.apple.iTunes", b"iTunEXTC", b"mpaa|PG|200|")
    film = Path(ffmpeg.make_video("a.mp4", "-c:a", "aac")).read_bytes()
    assert raw.mp4_items(normalized(tool, "mp4", raw.with_mp4_items(film, [item]))) == [item]
