#!/usr/bin/python3
"""Levels live noise to -23 LUFS, changes the target to -16 on air, and prints what a meter reads.

On Debian and Ubuntu it needs python3-gst-1.0.
"""
import sys

import gi

gi.require_version("Gst", "1.0")
from gi.repository import Gst  # noqa: E402

PIPELINE = """
    audiotestsrc is-live=true wave=pink-noise volume=0.3 num-buffers=120 samplesperbuffer=4800 !
    audio/x-raw, rate=48000, channels=2 ! loudnessleveler name=leveler target=-23 !
    ebur128meter interval=1000000000 ! fakesink sync=true
"""


def on_reading(reading: Gst.Structure, leveler: Gst.Element) -> None:
    seconds = reading.get_value("stream-time") // Gst.SECOND + 1
    print(f"{seconds:2d} s {reading.get_value('shortterm-loudness'):6.1f} LUFS")
    if seconds == 6:
        leveler.set_property("target", -16)


def main() -> None:
    Gst.init(None)
    pipeline = Gst.parse_launch(PIPELINE)
    pipeline.set_state(Gst.State.PLAYING)
    wanted = Gst.MessageType.ELEMENT | Gst.MessageType.EOS | Gst.MessageType.ERROR
    try:
        while True:
            message = pipeline.get_bus().timed_pop_filtered(Gst.CLOCK_TIME_NONE, wanted)
            if message.type == Gst.MessageType.EOS:
                return
            if message.type == Gst.MessageType.ERROR:
                sys.exit(message.parse_error()[0].message)
            if message.has_name("ebur128meter"):
                on_reading(message.get_structure(), pipeline.get_by_name("leveler"))
    finally:
        pipeline.set_state(Gst.State.NULL)


if __name__ == "__main__":
    main()
