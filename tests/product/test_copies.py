"""gst-loudness normalize on awkward videos: the streams that it copies stay whole and in step."""
import json
import re
import struct
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import ffmpeg
import raw
from ffmpeg import make, shell, tone


def flashing(name, options, seconds=5, sound_seconds=None):
    """The picture is white, and the sound is loud, from 2 to 2.2 s."""
    shell(f"ffmpeg -y -f lavfi -i \"color=s=64x48:r=25:d={seconds},"
          "negate=enable='between(t,2,2.2)'\" "
          f"-f lavfi -i \"aevalsrc='{tone(-30)}*(1+9*between(t,2,2.2))':s=48000:c=stereo:"
          f"d={sound_seconds or seconds}\" {options} {name}")
    return name


def onsets(name, stream, chain, key, threshold):
    log = shell(f"ffmpeg -copyts -i {name} -filter:{stream} '{chain}=print:key={key}' "
                "-f null - 2>&1").decode()
    times, values = (np.array(re.findall(pattern, log), float)
                     for pattern in (r"pts_time:(\S+)", re.escape(key) + r"=(\S+)"))
    return times[1:][np.diff(1 * (values > threshold)) > 0]


def flashes(name):
    return onsets(name, "v", "signalstats,metadata", "lavfi.signalstats.YAVG", 128)


def beeps(name):
    return onsets(name, "a", "aresample=async=1:min_hard_comp=0.002,asetnsamples=96,"
                  "astats=metadata=1:reset=1,ametadata",
                  "lavfi.astats.Overall.Peak_level", -21)


def described(name):
    return json.loads(shell(f"ffprobe -v error -of json -count_packets -show_streams "
                            f"-show_programs -show_chapters {name}"))


def pictures(name):
    return int(described(name)["streams"][0]["nb_read_packets"])


@pytest.mark.parametrize("output", ["out.mp4", "out.mkv", "out.ts"])
@pytest.mark.parametrize("sound_seconds, offset", [(5, 0), (4.7, 0), (5.3, 4000)])
def test_joined_recordings_stay_in_sync(tool, output, sound_seconds, offset):
    for name, start in (("a.ts", 0), ("b.ts", offset)):
        flashing(name, f"-c:v libx264 -c:a ac3 -output_ts_offset {start}", 5, sound_seconds)
    shell("cat a.ts b.ts a.ts >in.ts")
    tool("normalize", "in.ts", output)
    assert pictures(output) == 375
    assert np.diff(flashes(output)) == approx([5.2] * 2, abs=0.25)
    assert beeps(output) == approx(flashes(output), abs=0.006)


@pytest.mark.parametrize("source, options", [
    ("in.avi", "-c:v mpeg4 -bf 2 -c:a pcm_s16le"), ("in.avi", "-c:v libx264 -c:a pcm_s16le"),
    ("in.mpg", "-c:v mpeg2video -bf 2 -c:a mp2"), ("in.flv", "-c:v libx264 -c:a aac"),
    ("in.mkv", "-c:v libx264 -c:a flac")])
@pytest.mark.parametrize("output", ["out.mkv", "out.mp4", "out.ts"])
def test_pictures_without_all_their_timestamps_are_shown_in_order(tool, source, options, output):
    tool("normalize", flashing(source, options), output)
    times = np.array(shell(f"ffprobe -v error -select_streams v -show_entries frame=pts_time "
                           f"-of default=nw=1:nk=1 {output}").split(), float)
    assert np.diff(times) == approx([0.04] * 124, abs=0.002)
    assert beeps(output) - flashes(output) == approx([0], abs=0.043)


def test_a_picture_that_goes_back_by_itself_is_refused(tool):
    data = bytearray(Path(flashing("a.ts", "-c:v libx264 -bf 0 -c:a ac3", 16)).read_bytes())
    headers = [found.end() for found in re.finditer(b"\0\0\1\xe0..\x80\x80\5", data, re.S)]
    for at in headers[150:]:
        data[at + 2] -= 16  # which takes 2.9 s from the timestamp
    Path("in.ts").write_bytes(data)
    done = tool("normalize", "in.ts", "out.mp4", status=2)
    assert "timestamps of its picture go back" in done.stderr and not Path("out.mp4").exists()


def test_a_long_silence_beside_a_picture_keeps_its_length(tool):
    shell(f"ffmpeg -f lavfi -i color=s=16x16:r=1:d=704 -i {make('a.wav', tone(-30), rate=8000)} "
          "-af \"asetpts='PTS+gte(T,2)*700/TB'\" -c:a flac in.mkv")
    assert tool.json("normalize", "in.mkv", "out.mkv")[0]["duration"] / 1e9 == approx(704, abs=0.1)


def test_an_edit_list_is_kept_or_named(tool):
    shell(f"ffmpeg -ss 1.5 -i {flashing('a.mp4', '-c:v libx264 -c:a aac')} -c copy in.mp4")
    assert tool("normalize", "in.mp4", "out.mp4").stderr == ""
    assert [*flashes("out.mp4"), *beeps("out.mp4")] == approx([0.5] * 2, abs=0.021)
    for output in ("out.mkv", "out.ts"):
        assert "the edit list that hides 1.5" in tool("normalize", "in.mp4", output).stderr
        assert beeps(output) == approx(flashes(output), abs=0.021)


def test_sound_whose_timestamps_fall_short_gets_a_warning(tool):
    flashing("in.mkv", "-af asetpts=0.99*PTS -c:a pcm_s16le", 20)
    late = re.search(r"sound is (\S+) s out of sync", tool("normalize", "in.mkv", "out.mkv").stderr)
    assert float(late[1]) == approx(0.2, abs=0.045)


@pytest.mark.parametrize("codec, offset", [("ac3", 5), ("ac3", 0), ("mp2", 5)])
def test_audio_is_followed_to_another_pid(tool, codec, offset):
    flashing("a.ts", "-c:v libx264 -c:a ac3")
    flashing("b.ts", f"-c:v libx264 -c:a {codec} -streamid 1:300 -output_ts_offset {offset}")
    shell("cat a.ts b.ts >in.ts")
    [line] = tool.json("measure", "in.ts")
    assert line["duration"] / 1e9 == approx(10, abs=0.1)
    assert "at 0:05 its audio moves to PID 300" in line["warnings"]
    assert not any("only the first" in each for each in line["warnings"])
    tool("normalize", "in.ts", "out.mp4")
    assert len(described("out.mp4")["streams"]) == 2 and len(beeps("out.mp4")) == 2
    assert beeps("out.mp4") == approx(flashes("out.mp4"), abs=0.012)


@pytest.mark.parametrize("output", ["out.mp4", "out.mkv", "out.ts"])
def test_an_idle_pid_is_left_out(tool, output):
    data = Path(flashing("a.ts", "-map 0 -map 1 -map 1 -c:v libx264 -c:a ac3")).read_bytes()
    packets = [data[at: at + 188] for at in range(0, len(data), 188)]
    Path("in.ts").write_bytes(b"".join(
        each for each in packets if int.from_bytes(each[1:3], "big") & 0x1FFF != 258))
    assert tool("normalize", "in.ts", output).stderr == ""
    assert (len(described(output)["streams"]), pictures(output)) == (2, 125)


@pytest.mark.parametrize("output", ["out.mp4", "out.mkv", "out.ts"])
def test_a_capture_may_begin_and_end_anywhere(tool, output):
    data = Path(flashing("a.ts", "-c:v libx264 -g 25 -c:a aac -muxrate 500k", 8)).read_bytes()
    Path("in.ts").write_bytes(data[188 * 150: -188 * 170 - 50])
    tool("normalize", "in.ts", output)
    assert beeps(output) == approx(flashes(output), abs=0.006)


def test_a_transport_stream_keeps_its_pids_and_its_name(tool):
    flashing("in.ts", "-map 0 -map 1 -map 1 -c:v mpeg2video -c:a mp2 -streamid 0:600 "
             "-streamid 1:601 -streamid 2:610 -metadata service_name=One -mpegts_service_id 7 "
             "-metadata:s:a:0 language=deu -metadata:s:a:1 language=fra")
    tool("normalize", "--stream", "1", "in.ts", "out.ts")
    [programme] = described("out.ts")["programs"]
    assert (programme["program_id"], programme["tags"]["service_name"]) == (7, "One")
    assert [(int(each["id"], 16), each["codec_name"], each.get("tags", {}).get("language"))
            for each in programme["streams"]] == [(600, "mpeg2video", None), (601, "mp2", "deu"),
                                                  (610, "mp2", "fra")]
    assert ffmpeg.measure("out.ts")[0] == approx(-23, abs=0.15)
    assert beeps("out.ts") == approx(flashes("out.ts"), abs=0.004)


def test_audio_alone_can_become_a_transport_stream(tool):
    tool("normalize", make("in.flac", tone(-30)), "out.ts")
    assert ffmpeg.probe("out.ts")["codec_name"] == "aac"
    assert ffmpeg.measure("out.ts")[0] == approx(-23, abs=0.15)


@pytest.mark.parametrize("codec", ["huffyuv", "rawvideo", "ffv1"])
def test_matroska_takes_the_pictures_that_it_gave(tool, codec):
    Path("words.vtt").write_text("WEBVTT\n\n00:01.000 --> 00:02.000\nHello\n")
    tool("normalize", flashing("in.mkv", f"-i words.vtt -c:v {codec} -c:a flac -c:s webvtt"),
         "out.mkv")
    assert len({shell(f"ffmpeg -i {name} -map 0:v -f framemd5 -; ffmpeg -i {name} -f webvtt -")
                for name in ("in.mkv", "out.mkv")}) == 1


CHAPTERS = """<?xml version="1.0"?>
<Chapters><EditionEntry><EditionFlagOrdered>1</EditionFlagOrdered><ChapterAtom>
<ChapterTimeStart>00:00:00</ChapterTimeStart><ChapterTimeEnd>00:00:05</ChapterTimeEnd><ChapterAtom>
<ChapterTimeStart>00:00:01</ChapterTimeStart><ChapterTimeEnd>00:00:02</ChapterTimeEnd>
</ChapterAtom></ChapterAtom></EditionEntry></Chapters>"""


def test_what_only_matroska_has_is_kept_or_named(tool):
    Path("chapters.xml").write_text(CHAPTERS)
    Path("words.vtt").write_text("WEBVTT\n\n00:01.000 --> 00:02.000\nHello\n")
    flashing("a.mkv", "-map 0 -map 1 -map 1 -c:a flac")
    shell("mkvmerge -o in.mkv --chapters chapters.xml --cropping 0:2,2,2,2 --language 1:pt-BR "
          "--track-enabled-flag 2:0 a.mkv words.vtt")
    remarks, info = tool("normalize", "in.mkv", "out.mkv").stderr, shell("mkvinfo out.mkv").decode()
    for kept, named in (("Pixel crop", "cropping"), ("pt-BR", "pt-BR"), ("WEBVTT", "subtitles"),
                        ('"Enabled" flag: 0', "disabling of a track"),
                        ("flag ordered: 1", "order of the chapters"),
                        ("|   + Chapter atom", "nested chapters")):
        assert (kept in info) != (named in remarks), named
    shell("mkvmerge -o plain.mkv --language 1:de a.mkv")
    assert tool("normalize", "--force", "--stream=1", "plain.mkv", "out.mkv").stderr == ""


def test_a_tracks_title_and_a_reels_name_are_kept_or_named(tool):
    flashing("in.mov", "-c:a pcm_s16le -metadata:s:a title=Stereo -timecode 10:00:00:00 "
             "-metadata:s:v reel_name=A001")
    for output in ("out.mov", "out.mkv"):
        assert tool("normalize", "in.mov", output).stderr == ""
        assert b"Stereo" in Path(output).read_bytes()
        assert "A001" in json.dumps(described(output))
    remarks = tool("normalize", "in.mov", "out.ts").stderr
    assert "the title of its sound" in remarks and "the reel_name of its picture" in remarks


def test_dolby_vision_is_kept_or_named(tool):
    """Its configuration takes the place of a box of the same length."""
    data = Path(flashing("a.mp4", "-c:v libx264 -c:a aac -color_primaries bt709 -color_trc bt709 "
                         "-colorspace bt709 -movflags write_colr")).read_bytes()
    start, end = data.rindex(b"colr") - 4, data.rindex(b"pasp") + 12
    Path("in.mp4").write_bytes(data[:start] + raw.box(
        b"dvcC", struct.pack(">2BH", 1, 0, 5 << 9 | 6 << 3 | 5).ljust(end - start - 8, b"\0"))
        + data[end:])
    for output in ("out.mp4", "out.mov", "out.mkv", "out.ts"):
        named = "Dolby Vision" in tool("normalize", "in.mp4", output).stderr
        assert named != ("DOVI" in json.dumps(described(output))), output


@pytest.mark.parametrize("arguments", [["out.mp4"], ["--audio-only", "out.flac"]])
def test_a_data_track_is_named(tool, arguments):
    Path("meta").write_text(";FFMETADATA1\n[CHAPTER]\nTIMEBASE=1/1\nSTART=0\nEND=4\ntitle=Only\n")
    Path("words.srt").write_text("1\n00:00:01,000 --> 00:00:02,000\nHello\n")
    flashing("a.mp4", "-i words.srt -i meta -map_chapters 3 -c:s mov_text")
    data = Path("a.mp4").read_bytes()
    Path("in.mp4").write_bytes(data.replace(b"tx3g", b"gpmd").replace(b"sbtl", b"meta"))
    assert "a stream of data" in tool("normalize", "in.mp4", *arguments).stderr


@pytest.mark.parametrize("codec, options", [
    ("ac3", "-center_mixlev 0.5 -surround_mixlev 0 -copyright 1"),
    ("ac3", "-dmix_mode 2 -loro_cmixlev 1 -ltrt_surmixlev 0.595 -dsurex_mode 2 -mixing_level 99"),
    ("eac3", "-dmix_mode 1 -loro_cmixlev 1.414 -loro_surmixlev 0 -mixing_level 99 -room_type 1")])
def test_ac3_keeps_its_service_and_its_downmix(tool, codec, options):
    """The first 13 bytes of a frame say all of that. The first four end in a checksum."""
    def header(name):
        return shell(f"ffmpeg -i {name} -c copy -f {codec} -")[4:13]
    make("in.mka", tone(-23 - 7.6 + 3), "-c:a", codec, "-b:a", "448k", "-audio_service_type", "hi",
         "-dialnorm", "-23", *options.split(), layout="5.1(side)")
    tool("normalize", "in.mka", "out.mka")
    assert header("out.mka")[:7] == header("in.mka")[:7]
    assert "which kind of service" in tool("normalize", "in.mka", "out.flac").stderr


def test_the_warning_about_other_streams_names_the_default(tool):
    flashing("in.mkv", "-map 0 -map 1 -map 1 -disposition:a:0 comment -disposition:a:1 default")
    assert "its default, --stream 2" in tool("measure", "in.mkv").stderr


@pytest.mark.parametrize("source, options, output", [
    ("in.mxf", "-map 0 -map 1 -map 1 -c:v mpeg2video -bf 2 -c:a pcm_s24le", "out.mov"),
    ("in.mkv", "-map 0 -map 1 -map 1 -c:a flac", "out.mkv")])
def test_sound_that_a_container_cuts_anew_passes_its_check(tool, source, options, output):
    tool("normalize", flashing(source, options, 5.12), output)
    assert len({shell(f"ffmpeg -i {name} -map 0:a:1 -f md5 -") for name in (source, output)}) == 1
