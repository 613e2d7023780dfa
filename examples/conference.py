#!/usr/bin/python3
"""Mixes the talkers of a call, each at the same loudness: conference.py PORT...

Each talker sends Opus over RTP to a port of this machine, and may stop sending between turns:

    gst-launch-1.0 autoaudiosrc ! audioconvert ! audioresample ! opusenc ! rtpopuspay ! \
        udpsink host=127.0.0.1 port=5004

On Debian and Ubuntu it needs python3-gst-1.0.
"""
import sys

import gi

gi.require_version("Gst", "1.0")
from gi.repository import Gst  # noqa: E402

# Each line has a leveler of its own, so that a quiet talker is not judged by a loud one.
TALKER = """
    udpsrc address=127.0.0.1 port={port}
        caps="application/x-rtp, media=audio, encoding-name=OPUS, clock-rate=48000" !
    rtpjitterbuffer latency=100 ! rtpopusdepay ! opusdec ! audioconvert !
    audio/x-raw, format=F32LE, rate=48000, channels=1 ! loudnessleveler @preset=conference ! mix.
"""
# The silence keeps the mixer going while nobody talks. Two who talk at once can go over the ceiling
# together, so a limiter follows.
MIXER = """
    audiotestsrc is-live=true wave=silence samplesperbuffer=480 !
    audiomixer name=mix latency=20000000 ! audio/x-raw, format=F32LE, rate=48000, channels=1 !
    truepeaklimiter ! audioconvert ! {sink}
"""


def conference(ports: list[int], sink: str = "autoaudiosink") -> Gst.Pipeline:
    talkers = "".join(TALKER.format(port=port) for port in ports)
    return Gst.parse_launch(MIXER.format(sink=sink) + talkers)


def main() -> None:
    Gst.init(None)
    pipeline = conference([int(port) for port in sys.argv[1:]] or sys.exit(__doc__))
    pipeline.set_state(Gst.State.PLAYING)
    wanted = Gst.MessageType.LATENCY | Gst.MessageType.ERROR
    try:
        while True:
            message = pipeline.get_bus().timed_pop_filtered(Gst.SECOND // 10, wanted)
            if message and message.type == Gst.MessageType.ERROR:
                sys.exit(message.parse_error()[0].message)
            if message:
                pipeline.recalculate_latency()
    finally:
        pipeline.set_state(Gst.State.NULL)


if __name__ == "__main__":
    main()
