"""gst-loudness tag changes the gains and no other byte. A tone of -20 LUFS needs +2 dB."""
import random
import re
import struct
import zlib
from pathlib import Path

import mutagen.id3
import pytest
from pytest import approx

import ffmpeg
import raw
from ffmpeg import make, shell, tone
from raw import id3_frame, id3_tag


def bare(extension, *options):
    if extension == "mp3":
        options += ("-id3v2_version", "0", "-b:a", "320k")
    return Path(make(f"bare.{extension}", tone(-20), "-fflags", "+bitexact", *options,
                     seconds=1)).read_bytes()


def tagged(tool, name, data, *options):
    Path(name).write_bytes(data)
    tool("tag", *options, name)
    return Path(name).read_bytes()


def is_gain(entry):
    return re.search(rb"REPLAYGAIN_|R128_", entry) is not None


def others(entries):
    """All but the new gain and peak, which must be there."""
    gains = [entry for entry in entries if is_gain(entry)]
    if b"R128" in gains[0]:
        assert [int(gain.split(b"=")[1]) / 256 for gain in gains] == approx([-3], abs=0.5)
    else:
        assert len(gains) == 2
        assert float(re.search(rb"([-\d.]+) dB", gains[0])[1]) == approx(2, abs=0.5)
    return [entry for entry in entries if not is_gain(entry)]


def track_gain(name):
    """As Mutagen reads it."""
    [value] = [value for key, value in mutagen.File(name).tags.items()
               if key.upper().endswith("REPLAYGAIN_TRACK_GAIN")]
    value = value[0]
    return float((value.decode() if isinstance(value, bytes) else value).split()[0])


def sound(name):
    return shell(f"ffmpeg -v error -i {name} -map 0:a -f md5 -")


@pytest.mark.parametrize("version, names", [
    (3, b"RVAD EQUA TRDA TSIZ TMOO TSST TDRL"), (2, b"TYE TDA TIM RVA")])
def test_id3_frames_that_no_library_writes_stay(tool, version, names):
    audio = bare("mp3")
    frames = [id3_frame(version, name, b"\0" + b"0503") for name in names.split()]
    found = raw.id3_frames(tagged(tool, "a.mp3", id3_tag(version, frames) + audio))
    assert (found[0], others(found[1]), found[2]) == (version, frames, audio)
    assert track_gain("a.mp3") == approx(2, abs=0.1)


def test_an_empty_frame_hides_neither_the_tags_nor_the_gain(tool):
    frames = [id3_frame(3, b"TIT2", b"\0Song"), id3_frame(3, b"TCOP", b""),
              id3_frame(3, b"TPE1", b"\0Band")]
    data = tagged(tool, "a.mp3", id3_tag(3, frames) + bare("mp3"))
    assert others(raw.id3_frames(data)[1]) == frames
    found = ffmpeg.probe("a.mp3")["tags"]
    assert found["artist"] == "Band"
    assert float(found["replaygain_track_gain"][:-3]) == approx(2, abs=0.1)
    tool("normalize", "a.mp3", "a.flac")
    assert mutagen.File("a.flac")["artist"] == ["Band"]


def test_the_sizes_of_old_itunes_are_understood(tool):
    """It wrote version 4 with the sizes of version 3."""
    frames = [id3_frame(3, b"COMM", b"\0eng\0" + 300 * b"x"),
              id3_frame(3, b"TXXX", b"\0replaygain_track_gain\0-9.00 dB"),
              id3_frame(3, b"TPE1", b"\0Band")]
    data = tagged(tool, "a.mp3", id3_tag(4, frames, rest=bytes(20)) + bare("mp3"))
    assert frames[0] + frames[2] in data and track_gain("a.mp3") == approx(2, abs=0.1)


def test_an_extended_header_gets_a_new_checksum(tool):
    title = id3_frame(3, b"TIT2", b"\0Song")
    extension = struct.pack(">IH2I", 10, 0x8000, 0, zlib.crc32(title))
    data = tagged(tool, "a.mp3", id3_tag(3, [extension, title], 0x40) + bare("mp3"))
    frames = data[24: 10 + raw.from_syncsafe(data[6:10])]
    assert frames.endswith(title) and is_gain(frames)
    assert data[10:24] == extension[:10] + struct.pack(">I", zlib.crc32(frames))


def test_id3v1_stays_and_is_still_seen(tool):
    old = bare("mp3") + raw.id3v1(b"\xc9t\xe9", b"Band")
    assert tagged(tool, "a.mp3", old).endswith(old)
    found = ffmpeg.probe("a.mp3")["tags"]
    assert [found[key] for key in ("title", "artist", "date", "track", "genre")] == [
        "Été", "Band", "1999", "7", "Rock"]


@pytest.mark.parametrize("title, shown", [
    ("Größe".encode(), "Größe"), (("é" * 14 + "a€").encode(), "é" * 14 + "a"),
    ("Café".encode("latin-1"), "Café")])
def test_id3v1_is_repeated_in_its_own_encoding(tool, title, shown):
    tagged(tool, "a.mp3", bare("mp3") + raw.id3v1(title, b"Band"))
    assert mutagen.id3.ID3("a.mp3", load_v1=False)["TIT2"].text == [shown]
    assert ffmpeg.probe("a.mp3")["tags"]["title"] == shown


@pytest.mark.parametrize("year", [b"99\0\0", b"0   ", b"????"])
def test_id3v1_with_an_odd_year(tool, year):
    tagged(tool, "a.mp3", bare("mp3") + raw.id3v1(b"Song", b"Band").replace(b"1999", year))
    assert ffmpeg.probe("a.mp3")["tags"]["date"] == year.strip(b"\0 ").decode()
    assert track_gain("a.mp3") == approx(2, abs=0.1)


@pytest.mark.parametrize("extension, key", [("aiff", b"ID3 "), ("wav", b"id3 ")])
@pytest.mark.parametrize("size", [0, 100])
def test_an_empty_id3_chunk_is_filled(tool, extension, key, size):
    data = tagged(tool, f"a.{extension}", raw.with_chunks(bare(extension), [(key, bytes(size))]))
    assert [each.lower() for each, _ in raw.chunks(data)].count(b"id3 ") == 1
    assert track_gain(f"a.{extension}") == approx(2, abs=0.1)


@pytest.mark.parametrize("extension", ["wav", "aiff"])
@pytest.mark.parametrize("cut", [2, 60])
def test_a_cut_in_the_last_chunk_leaves_the_audio_whole(tool, extension, cut):
    name, rest = f"a.{extension}", b"<BWFXML>" + b" " * 100
    Path(name).write_bytes(raw.with_chunks(bare(extension), [(b"iXML", rest + bytes(cut))])[:-cut])
    for command in (["measure", name], ["normalize", name, f"b.{extension}"], ["tag", name]):
        assert "its audio is whole" in tool(*command).stderr
    assert ffmpeg.measure(f"b.{extension}")[0] == approx(-23, abs=0.1)
    assert Path(name).read_bytes().endswith(rest) and track_gain(name) == approx(2, abs=0.1)


@pytest.mark.parametrize("extension", ["mp3", "ogg", "opus", "flac"])
def test_a_stream_that_breaks_off_is_tagged_with_a_warning(tool, extension):
    name = make(f"a.{extension}", tone(-20), "-b:a", "192k", seconds=5)
    data = Path(name).read_bytes()
    Path(name).write_bytes(data := data[: len(data) * 3 // 4])
    [result] = tool.json("tag", name)
    assert "truncated" in result["warnings"][-1]
    assert result["integrated-loudness"] == approx(-20, abs=0.5)
    assert is_gain(Path(name).read_bytes()) and Path(name).read_bytes().endswith(data[-1000:])


@pytest.mark.parametrize("old_gain, warns", [("+2.05 dB", False), ("-4.00 dB", True)])
def test_an_album_gain_that_other_audio_has_left_gets_a_warning(tool, old_gain, warns):
    make("a.flac", tone(-20), "-metadata", f"REPLAYGAIN_TRACK_GAIN={old_gain}",
         "-metadata", "REPLAYGAIN_ALBUM_GAIN=-3.00 dB")
    assert ("album gain" in tool("tag", "a.flac").stderr) == warns


def test_old_gains_go_from_every_tag_of_an_mp3(tool):
    def utf16(text):
        return text.encode("utf-16") + bytes(2)
    old = [id3_frame(3, b"RVA2", b"track\0\1\xee\0\0"), id3_frame(3, b"RGAD", bytes(8)),
           id3_frame(3, b"TXXX", b"\1" + utf16("ReplayGain_Track_Gain") + utf16("-9.00 dB")),
           raw.compressed_frame(b"TXXX", b"\0replaygain_track_peak\0" + b"0.9"),
           id3_frame(3, b"COMM", b"\0engrva_radio\0-9.00 dB")]
    kept = [id3_frame(3, b"RVA2", b"bass\0\x08\1\0\0"), id3_frame(3, b"RVA2", b"album\0\1\xee\0\0")]
    second = id3_tag(4, [id3_frame(4, b"TXXX", b"\3REPLAYGAIN_TRACK_GAIN\0-9.00 dB")])
    items = [raw.ape_item(b"MP3GAIN_UNDO", b"+001,+001,N"), raw.ape_item(b"Artist", b"Band")]
    end = b"LYRICSBEGININD0000210000021LYRICS200" + raw.id3v1(b"Song", b"Band")
    data = tagged(tool, "a.mp3", id3_tag(3, old + kept) + second + bare("mp3") + raw.ape_tag(
        [raw.ape_item(b"replaygain_track_gain", b"-9.00 dB"), *items]) + end)
    assert others(raw.id3_frames(data)[1]) == kept and raw.ape_items(data) == items
    assert data.endswith(end) and b"-9.00" not in data
    assert kept[1] not in tagged(tool, "a.mp3", data, "--album")


def test_an_id3_tag_before_a_flac_loses_its_gain_alone(tool):
    title = id3_frame(3, b"TIT2", b"\0Song")
    old = id3_frame(3, b"TXXX", b"\0REPLAYGAIN_TRACK_GAIN\0-9.00 dB")
    data = tagged(tool, "a.flac", id3_tag(3, [old, title]) + bare("flac"))
    assert raw.id3_frames(data)[1] == [title]
    assert b" dB" in shell("flac -t a.flac && metaflac --show-tag=REPLAYGAIN_TRACK_GAIN a.flac")


def test_odd_items_of_an_m4a_stay_and_old_gains_go(tool):
    items = [raw.freeform(b"com.apple.iTunes", b"a:b", b"colon"), raw.mp4_item(b"hdvd", b"\2", 21),
             raw.mp4_item(b"stik", b"\0\1", 21)]
    old = raw.freeform(b"org.hydrogenaudio.replaygain", b"replaygain_track_gain", b"-9.00 dB")
    data = tagged(tool, "a.m4a", raw.with_mp4_items(bare("m4a"), [old, *items]))
    assert others(raw.mp4_items(data)) == items and track_gain("a.m4a") == approx(2, abs=0.1)


@pytest.mark.parametrize("flags", [
    "+faststart+use_metadata_tags", "use_metadata_tags", "+faststart",
    "frag_keyframe+empty_moov", "frag_keyframe", "dash+global_sidx"])
def test_an_mp4_of_any_build_still_plays_and_keeps_its_tags(tool, flags):
    make("a.m4a", tone(-20), "-metadata", "title=Holiday", "-movflags", flags,
         "-metadata", "REPLAYGAIN_TRACK_GAIN=-9 dB",
         *["-frag_duration", "500000"] * ("frag" in flags or "dash" in flags))
    before = sound("a.m4a")
    tool("tag", "a.m4a")
    found = ffmpeg.probe("a.m4a")["tags"]
    assert (sound("a.m4a"), found["title"]) == (before, "Holiday")
    assert float(found["replaygain_track_gain"][:-3]) == approx(2, abs=0.1) == track_gain("a.m4a")
    assert b"-9 dB" not in Path("a.m4a").read_bytes()


@pytest.mark.parametrize("extension", ["ogg", "opus"])
def test_odd_comments_stay(tool, extension):
    entries = [b"COVERART=" + 3000 * b"QUJD", b"empty=", b"artist=lower", b"no name",
               b"t=\xc9t\xe9"]
    name = make(f"a.{extension}", tone(-20))
    raw.set_ogg_comments(name, entries)
    tool("tag", name)
    assert others(raw.ogg_comments(name)) == entries


def test_comments_that_need_another_page_renumber_the_rest(tool):
    entries = [b"A=" + 64980 * b"x"]
    raw.set_ogg_comments(make("a.opus", tone(-20)), entries, 65025)
    pages, before = len(raw.ogg_pages("a.opus")), sound("a.opus")
    tool("tag", "--album", "a.opus")
    assert (len(raw.ogg_pages("a.opus")), sound("a.opus")) == (pages + 1, before)
    assert b"WARNING" not in shell("opusinfo a.opus 2>&1").replace(b"WARNING: Implausibly", b"")


@pytest.mark.parametrize("options", ["-c:a libvorbis", "-c:a libopus", "-c:a flac",
                                     "-c:a libspeex -ar 32000"])
def test_each_codec_of_ogg_is_tagged(tool, options):
    make("a.ogg", tone(-20), *options.split(), "-metadata", "title=Song")
    tool("tag", "a.ogg")
    tags = mutagen.File("a.ogg").tags
    assert tags["title"] == ["Song"] and any("track_gain" in key for key in tags.keys())
    assert raw.ogg_pages("a.ogg")


def test_each_part_of_a_chain_gets_the_gain(tool):
    for name in ("1.ogg", "2.ogg"):
        make(name, tone(-20), "-metadata", "REPLAYGAIN_TRACK_GAIN=-9 dB")
    data = tagged(tool, "a.ogg", shell("cat 1.ogg 2.ogg"))
    assert len(re.findall(rb"TRACK_GAIN=[12]\.\d\d dB", data)) == 2 and b"-9 dB" not in data
    assert raw.ogg_pages("a.ogg")


@pytest.mark.parametrize("share", [0, 0.5])
def test_a_wav_that_counts_too_little_of_its_audio_is_refused(tool, share):
    data = bytearray(bare("wav"))
    size = int((len(data) - 44) * share)
    struct.pack_into("<I", data, 4, size + 36)
    struct.pack_into("<I", data, 40, size)
    Path("a.wav").write_bytes(data)
    assert "as after a crash" in tool("tag", "a.wav", status=2).stderr
    if share > 0:
        assert "as after a crash" in tool("measure", "a.wav").stderr
        assert "not overwritten" in tool("normalize", "--force", "a.wav", "a.wav", status=2).stderr
    assert Path("a.wav").read_bytes() == data


@pytest.mark.parametrize("recipe", [
    "ffmpeg -i bare.wav -f wav - | cat >a.wav", "ffmpeg -i bare.wav -rf64 always a.wav",
    "sox bare.wav -B a.wav", "(cat bare.wav; head -c 500 /dev/zero) >a.wav",
    "(cat bare.wav; printf 'TAG%125s' x) >a.wav"])
def test_an_odd_wav_is_tagged(tool, recipe):
    bare("wav")
    shell(recipe)
    before = sound("a.wav")
    tool("tag", "a.wav")
    assert sound("a.wav") == before
    assert tool.json("tag", "--skip-existing", "a.wav")[0]["skipped"]
    assert Path("a.wav").read_bytes().count(b"TXXX\0\0\0\x1e\0\0\0REPLAYGAIN_TRACK_GAIN") == 1


def test_a_tag_with_too_many_entries_is_refused(tool):
    Path("a.mp3").write_bytes(id3_tag(3, [id3_frame(3, b"PRIV", b"x")] * 100_001) + bare("mp3"))
    assert "more than 100,000 entries" in tool("tag", "a.mp3", status=2).stderr


class Scribbler:
    """Makes files with random entries, and reads the entries back."""

    def __init__(self, extension):
        self.chance, self.extension = random.Random(extension), extension
        self.audio = bare(extension)

    def junk(self):
        length = self.chance.choice([0, 0, 1, 3, 20, 127, 128, 255, 256, 5000])
        letters = self.chance.choice([range(256), b"\0\xff\xe0=a"])
        return bytes(self.chance.choices(letters, k=length))

    def word(self, length):
        return bytes(self.chance.choices(b"ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789", k=length))

    def mixed(self, make_entry, old_gain):
        entries = [make_entry() for _ in range(self.chance.randrange(12))]
        place = self.chance.randint(0, len(entries))
        return entries, entries[:place] + [old_gain] * self.chance.randrange(3) + entries[place:]

    def id3(self):
        version = self.chance.choice([2, 3, 4])
        width = 3 if version == 2 else 4

        def frame():
            name = self.chance.choice([self.word(4), b"TXXX", b"COMM", b"TIT2", b"APIC", b"PRIV"])
            return id3_frame(version, name[:width], self.junk(),
                             self.chance.choice([0, 0, 0, 0x8000, 0x0080, 0x0003]))
        entries, frames = self.mixed(frame, id3_frame(version, b"TXXX"[:width],
                                                      b"\0replaygain_track_gain\0-9 dB"))
        flags = self.chance.choice([0, 0, 0x10 if version == 4 else 0x80])
        return entries, id3_tag(version, frames, flags, bytes(0 if flags else len(self.junk())))

    def comments(self):
        return self.mixed(
            lambda: self.chance.choice([b"", self.word(5).lower() + b"="]) + self.junk(),
            b"Replaygain_Track_Gain=-9 dB")

    def write(self, path):
        if self.extension in ("mp3", "wav", "aiff"):
            entries, tag = self.id3()
            path.write_bytes(tag + self.audio if self.extension == "mp3" else raw.with_chunks(
                self.audio, [(self.word(4), self.junk()), (b"ID3 ", tag), (b"last", b"odd")]))
        elif self.extension == "wv":
            entries, items = self.mixed(
                lambda: raw.ape_item(self.word(self.chance.randrange(9)), self.junk(),
                                     self.chance.randrange(8)),
                raw.ape_item(b"replaygain_track_gain", b"-9 dB"))
            path.write_bytes(self.audio + raw.ape_tag(items))
        elif self.extension == "m4a":
            entries, items = self.mixed(lambda: self.chance.choice([
                raw.box(b"X" + self.word(3), self.junk()), raw.mp4_item(b"\xa9cmt", self.junk()),
                raw.freeform(self.junk(), self.junk(), self.junk())]),
                raw.freeform(b"x", b"replaygain_track_gain", b"-9 dB"))
            path.write_bytes(raw.with_mp4_items(self.audio, items))
        elif self.extension == "flac":
            (entries, every), (blocks, audio) = self.comments(), raw.flac_blocks(self.audio)
            path.write_bytes(raw.flac_file(
                [blocks[0], (99, self.junk()), (4, raw.comments(every)), (1, bytes(9))], audio))
        else:
            entries, every = self.comments()
            path.write_bytes(self.audio)
            raw.set_ogg_comments(path, every, self.chance.choice([255, 4096]))
        return entries

    def read(self, path):
        """The entries, and all else that the file has."""
        data = path.read_bytes()
        if self.extension == "mp3":
            version, frames, rest = raw.id3_frames(data)
            return frames, (version, rest)
        if self.extension in ("wav", "aiff"):
            chunks = dict(raw.chunks(data))
            return raw.id3_frames(chunks.pop(b"ID3 "))[1], list(chunks.items())
        if self.extension == "wv":
            return raw.ape_items(data), data[: data.index(b"APETAGEX")]
        if self.extension == "m4a":
            movie = raw.boxes(raw.inside(data, b"moov"))
            return raw.mp4_items(data), raw.boxes(data)[:-1] + movie[:-1]
        if self.extension == "flac":
            blocks, audio = raw.flac_blocks(data)
            return raw.comments_in(blocks.pop(2)[1]), (blocks, audio)
        return raw.ogg_comments(path), [(page.position, page.packets)
                                        for page in raw.ogg_pages(path) if page.position > 0]


@pytest.mark.parametrize("extension", ["mp3", "wav", "aiff", "wv", "m4a", "flac", "ogg", "opus"])
def test_random_entries_stay_as_they_are(tool, extension):
    scribbler = Scribbler(extension)
    Path("in").mkdir()
    paths = [Path(f"in/{number:02}.{extension}") for number in range(60)]
    before = [(scribbler.write(path), scribbler.read(path)[1]) for path in paths]
    tool("tag", "in")
    for path, (entries, rest) in zip(paths, before):
        found, found_rest = scribbler.read(path)
        assert (others(found), found_rest) == (entries, rest), path
    once = [path.read_bytes() for path in paths]
    tool("tag", "in")
    assert [path.read_bytes() for path in paths] == once


def test_albums_are_found_by_their_tags(tool):
    """Tones at -30 and -20 LUFS have a mean power of -22.6."""
    tracks = {"x/CD1/1.flac": (-30, "Live", "album_artist=Band"),
              "y/2.mp3": (-20, "LIVE", "album_artist=band"),
              "x/CD1/3.flac": (-10, "Live", "album_artist=Other"),
              "hits/CD1/1.ogg": (-30, "Hits", "artist=A"),
              "hits/CD2/1.m4a": (-20, "Hits", "artist=B"),
              "z/1.flac": (-14, "Hits", "artist=A"), "z/single.flac": (-12, "", "artist=A")}
    for name, (level, album, artist) in tracks.items():
        Path("in", name).parent.mkdir(parents=True, exist_ok=True)
        make(f"in/{name}", tone(level), "-metadata", f"album={album}", "-metadata", artist, "-b:a",
             "320k")
    found = {line["input"][3:]: line.get("album-loudness", 0)
             for line in tool.json("tag", "--album-by-tag", "in")}
    assert [found[name] for name in tracks] == approx([-22.6, -22.6, -10, -22.6, -22.6, -14, 0],
                                                      abs=0.15)
    assert b"ALBUM_GAIN" not in Path("in/z/single.flac").read_bytes()
