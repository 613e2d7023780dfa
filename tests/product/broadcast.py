"""Transport streams with SCTE-35 from GStreamer's muxer, and a sender for them."""
import socket
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import gi

import ffmpeg
from recordings import elements

gi.require_version("GstMpegts", "1.0")
from gi.repository import GstMpegts  # noqa: E402

Gst = elements.Gst
GstMpegts.initialize()
CUE_PID = 500


def steps(levels, seconds):
    """A tone that has each of the levels for so many seconds."""
    return "+".join(f"between(t,{n * seconds},{(n + 1) * seconds}-1e-9)*{ffmpeg.tone(level)}"
                    for n, level in enumerate(levels))


def finish(pipeline):
    wanted = Gst.MessageType.ELEMENT | Gst.MessageType.EOS | Gst.MessageType.ERROR
    messages = []
    pipeline.set_state(Gst.State.PLAYING)
    try:
        while True:
            message = pipeline.get_bus().timed_pop_filtered(60 * Gst.SECOND, wanted)
            assert message.type != Gst.MessageType.ERROR, message.parse_error()
            if message.type == Gst.MessageType.EOS:
                return messages
            messages.append(message.get_structure().copy())
    finally:
        pipeline.set_state(Gst.State.NULL)


def checksum(data):
    value = 0xffffffff
    for byte in data:
        value ^= byte << 24
        for _ in range(8):
            value = (value << 1 ^ 0x04c11db7 * (value >> 31)) & 0xffffffff
    return value.to_bytes(4, "big")


def as_time_signal(packet):
    """The same splice as the start or the end of a provider's advert (SCTE 35, 10.3.3)."""
    start = 5 + (packet[4] + 1 if packet[3] & 0x20 else 0)
    section = packet[start:]
    if (packet[1] & 31) << 8 | packet[2] != CUE_PID or section[13] != 5:
        return packet
    event, is_out, splice_time = section[14:18], section[19] >> 7, section[20:25]
    descriptor = b"\2\x0fCUEI" + event + b"\x7f\xbf\0\0" + bytes([0x31 - is_out, 0, 0])
    body = section[3:10] + b"\xff\xf0\5\6" + splice_time + b"\0\x11" + descriptor
    whole = b"\xfc\x30" + bytes([len(body) + 4]) + body
    head = packet[:3] + bytes([packet[3] & 15 | 0x10, 0])
    return (head + whole + checksum(whole)).ljust(188, b"\xff")


def television(name, levels=(-24, -16, -24), seconds=3, dialnorm=-24, signal="insert"):
    """AC-3 with a programme, an advert and the programme. Each splice is announced twice.

    The signal is "insert", "time_signal", or "duration" for a break that ends by itself."""
    ffmpeg.make("tv.ac3", steps(levels, seconds), "-dialnorm", str(dialnorm), seconds=3 * seconds)
    pipeline = Gst.parse_launch(f"filesrc location=tv.ac3 ! ac3parse name=audio ! mpegtsmux "
                                f"name=mux scte-35-pid={CUE_PID} ! filesink location={name}")
    second = seconds * Gst.SECOND
    sections = [(second, lambda: GstMpegts.scte_splice_out_new(7, second,
                                                               second * (signal == "duration")))]
    if signal != "duration":
        sections.append((2 * second, lambda: GstMpegts.scte_splice_in_new(8, 2 * second)))
    due = sorted(((at - ahead * Gst.SECOND, make) for at, make in sections for ahead in (2, 1)),
                 key=lambda each: each[0])

    def announce(_, info):
        if due and info.get_buffer().pts >= due[0][0]:
            section = GstMpegts.Section.from_scte_sit(due.pop(0)[1](), CUE_PID)
            section.send_event(pipeline.get_by_name("mux"))
        return Gst.PadProbeReturn.OK

    pipeline.get_by_name("audio").get_static_pad("src").add_probe(Gst.PadProbeType.BUFFER, announce)
    finish(pipeline)
    if signal == "time_signal":
        data = Path(name).read_bytes()
        Path(name).write_bytes(b"".join(as_time_signal(data[place: place + 188])
                                        for place in range(0, len(data), 188)))
    return name


@contextmanager
def playing_out(name, port, seconds):
    """Sends the file's bytes as they are, at an even pace."""
    data, stop = Path(name).read_bytes(), threading.Event()

    def send():
        start = time.monotonic()
        with socket.socket(type=socket.SOCK_DGRAM) as sender:
            for place in range(0, len(data), 1316):
                if stop.wait(max(0, start + seconds * place / len(data) - time.monotonic())):
                    return
                sender.sendto(data[place: place + 1316], ("127.0.0.1", port))

    thread = threading.Thread(target=send)
    thread.start()
    try:
        yield thread
    finally:
        stop.set()
        thread.join()


def multiplex(name, seconds=6):
    """Two programmes, whose PIDs are not in the order of their tables. The streams are at -20, -25
    and -30 LUFS."""
    ffmpeg.make("mux.wav", ffmpeg.tone(-20), seconds=seconds)
    ffmpeg.shell("ffmpeg -y -i mux.wav -map 0 -map 0 -map 0 -filter:a:1 volume=-5dB -filter:a:2 "
                 "volume=-10dB -c:a mp2 -streamid 0:400 -streamid 1:300 -streamid 2:200 "
                 "-metadata:s:0 language=eng -metadata:s:1 language=ger -metadata:s:2 language=eng "
                 f"-program program_num=11:st=0:st=1 -program program_num=12:st=2 {name}")
    return name


@contextmanager
def recording(name):
    """Gives the URI of a port. What arrives there is in the file afterwards."""
    datagrams = []
    with socket.socket(type=socket.SOCK_DGRAM) as sink:
        sink.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 22)
        sink.bind(("127.0.0.1", 0))
        thread = threading.Thread(target=datagrams.extend,
                                  args=[iter(lambda: sink.recv(2048), b"")])
        thread.start()
        try:
            yield f"udp://127.0.0.1:{sink.getsockname()[1]}"
        finally:
            sink.sendto(b"", sink.getsockname())
            thread.join()
    Path(name).write_bytes(b"".join(datagrams))


def packets_in(name):
    """Each with its PID."""
    data = Path(name).read_bytes()
    return [((data[at + 1] & 31) << 8 | data[at + 2], data[at: at + 188])
            for at in range(0, len(data), 188)]
