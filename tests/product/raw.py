"""Builds tags byte by byte, and splits them into their entries, as their specifications say."""
import struct
import zlib
from pathlib import Path

import mutagen.ogg


def u32(number):
    return struct.pack("<I", number)


def syncsafe(number, length=4):
    return bytes(number >> 7 * place & 127 for place in reversed(range(length)))


def from_syncsafe(data):
    return sum(byte << 7 * place for place, byte in enumerate(reversed(data)))


def id3_frame(version, name, body, flags=0):
    if version == 2:
        return name + len(body).to_bytes(3, "big") + body
    size = syncsafe(len(body)) if version == 4 else len(body).to_bytes(4, "big")
    return name + size + flags.to_bytes(2, "big") + body


def id3_tag(version, frames, flags=0, rest=b""):
    body = b"".join(frames) + rest
    if flags & 0x80 and version < 4:
        body = body.replace(b"\xff", b"\xff\0")
    header = bytes([version, 0, flags]) + syncsafe(len(body))
    return b"ID3" + header + body + (b"3DI" + header if flags & 0x10 else b"")


def id3_frames(data):
    """The version and the frames of the tag with which the data begin, and what follows it."""
    assert data[:3] == b"ID3"
    version, flags, end = data[3], data[5], 10 + from_syncsafe(data[6:10])
    body, frames = data[10:end], []
    if flags & 0x80 and version < 4:
        body = body.replace(b"\xff\0", b"\xff")
    while body[:1].isalnum():
        length = (6 + int.from_bytes(body[3:6], "big") if version == 2 else 10 + (
            from_syncsafe(body[4:8]) if version == 4 else int.from_bytes(body[4:8], "big")))
        frames.append(body[:length])
        body = body[length:]
    return version, frames, data[end + (10 if flags & 0x10 else 0):]


def id3v1(title, artist):
    return struct.pack("3s30s30s30s4s29sBB", b"TAG", title, artist, b"", b"1999", b"", 7, 17)


def ape_item(key, value, flags=0):
    return u32(len(value)) + u32(flags) + key + b"\0" + value


def ape_tag(items):
    body = b"".join(items)
    start = b"APETAGEX" + u32(2000) + u32(len(body) + 32) + u32(len(items))
    return start + u32(0xA0000000) + bytes(8) + body + start + u32(0x80000000) + bytes(8)


def ape_items(data):
    footer = data.rindex(b"APETAGEX")
    size, count = struct.unpack_from("<2I", data, footer + 12)
    body, items = data[footer + 32 - size: footer], []
    for _ in range(count):
        length = body.index(b"\0", 8) + 1 + struct.unpack_from("<I", body)[0]
        items.append(body[:length])
        body = body[length:]
    assert body == b""
    return items


def comments(entries):
    return u32(4) + b"Test" + u32(len(entries)) + b"".join(u32(len(e)) + e for e in entries)


def comments_in(data):
    def number(at):
        return struct.unpack_from("<I", data, at)[0]
    at, entries = 8 + number(0), []
    for _ in range(number(at - 4)):
        entries.append(data[at + 4: at + 4 + number(at)])
        at += 4 + number(at)
    return entries


def flac_blocks(data):
    """As pairs of type and data, and the audio."""
    at, blocks = data.index(b"fLaC") + 4, []
    while True:
        kind, length = data[at], int.from_bytes(data[at + 1: at + 4], "big")
        blocks.append((kind & 127, data[at + 4: at + 4 + length]))
        at += 4 + length
        if kind & 128:
            return blocks, data[at:]


def flac_file(blocks, audio):
    return b"fLaC" + b"".join(
        bytes([kind | 128 * (place == len(blocks))]) + len(data).to_bytes(3, "big") + data
        for place, (kind, data) in enumerate(blocks, 1)) + audio


def ogg_pages(name):
    """It checks each page's checksum, and that the pages of a stream count up."""
    data, pages, numbers = Path(name).read_bytes(), [], {}
    with open(name, "rb") as file:
        while file.tell() < len(data):
            page = mutagen.ogg.OggPage(file)
            assert page.write() == data[page.offset: file.tell()]
            assert page.sequence == (0 if page.first else numbers[page.serial] + 1)
            numbers[page.serial] = page.sequence
            pages.append(page)
    return pages


def set_ogg_comments(name, entries, page_bytes=4096):
    first, *pages = ogg_pages(name)
    headers = [page for page in pages if page.position <= 0]
    packets = mutagen.ogg.OggPage.to_packets(headers)
    packets[0] = (b"OpusTags" + comments(entries) if packets[0].startswith(b"Opus")
                  else b"\3vorbis" + comments(entries) + b"\1")
    made = mutagen.ogg.OggPage.from_packets(packets, default_size=page_bytes)
    for number, page in enumerate(made + pages[len(headers):], 1):
        page.serial, page.sequence = first.serial, number
    Path(name).write_bytes(b"".join(p.write() for p in [first, *made, *pages[len(headers):]]))


def ogg_comments(name):
    packet = mutagen.ogg.OggPage.to_packets(ogg_pages(name))[1]
    return comments_in(packet[8 if packet.startswith(b"Opus") else 7:])


def box(kind, *parts):
    return struct.pack(">I4s", 8 + sum(map(len, parts)), kind) + b"".join(parts)


def boxes(data):
    found = []
    while data:
        size = struct.unpack_from(">I", data)[0]
        assert 8 <= size <= len(data)
        found.append(data[:size])
        data = data[size:]
    return found


def inside(data, *path):
    for kind in path:
        data = next(each for each in boxes(data) if each[4:8] == kind)
        data = data[12 if kind == b"meta" else 8:]
    return data


def mp4_item(kind, data, data_type=1):
    return box(kind, box(b"data", struct.pack(">2I", data_type, 0), data))


def freeform(mean, name, text):
    return box(b"----", box(b"mean", bytes(4), mean), box(b"name", bytes(4), name),
               box(b"data", struct.pack(">2I", 1, 0), text))


def with_mp4_items(data, items):
    """The file's index must come after its audio."""
    *others, movie = boxes(data)
    assert movie[4:8] == b"moov"
    meta = box(b"meta", bytes(4), box(b"hdlr", bytes(8), b"mdirappl", bytes(9)),
               box(b"ilst", *items))
    children = [each for each in boxes(movie[8:]) if each[4:8] != b"udta"]
    return b"".join(others) + box(b"moov", *children, box(b"udta", meta))


def mp4_items(data):
    return boxes(inside(data, b"moov", b"udta", b"meta", b"ilst"))


def chunks(data):
    """Of a WAV or AIFF file, as pairs of ID and data."""
    order = ">" if data[:4] == b"FORM" else "<"
    assert struct.unpack_from(order + "I", data, 4)[0] == len(data) - 8
    at, found = 12, []
    while at < len(data):
        key, size = struct.unpack_from(order + "4sI", data, at)
        found.append((key, data[at + 8: at + 8 + size]))
        at += 8 + size + size % 2
    return found


def with_chunks(data, extra):
    order = ">" if data[:4] == b"FORM" else "<"
    body = data[8:] + b"".join(struct.pack(order + "4sI", key, len(each)) + each
                               + bytes(len(each) % 2) for key, each in extra)
    return struct.pack(order + "4sI", data[:4], len(body)) + body


def crc(data, polynomial, bits):
    """As FLAC has it."""
    value = 0
    for byte in data:
        value ^= byte << bits - 8
        for _ in range(8):
            value = (value << 1 ^ polynomial * (value >> bits - 1)) & (1 << bits) - 1
    return value


def compressed_frame(name, body):
    """For ID3v2.3."""
    return id3_frame(3, name, struct.pack(">I", len(body)) + zlib.compress(body), 0x80)
