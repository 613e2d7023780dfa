#!/usr/bin/python3
"""Prints the readings that ebur128meter attaches to each buffer, as an appsink hands them over.

On Debian and Ubuntu it needs python3-gst-1.0.
"""
import gi

gi.require_version("Gst", "1.0")
from gi.repository import Gst  # noqa: E402

PIPELINE = """
    audiotestsrc freq=1000 volume=0.1 num-buffers=5 samplesperbuffer=24000 !
    audio/x-raw, rate=48000, channels=2 ! ebur128meter attach-meta=true post-messages=false !
    appsink name=sink sync=false
"""


def main() -> None:
    Gst.init(None)
    pipeline = Gst.parse_launch(PIPELINE)
    pipeline.set_state(Gst.State.PLAYING)
    while sample := pipeline.get_by_name("sink").emit("pull-sample"):
        # The bindings lend the structure out only while the buffer is writable, as a copy is.
        buffer = sample.get_buffer().copy_region(Gst.BufferCopyFlags.META, 0, 2**64 - 1)
        readings = buffer.get_custom_meta("GstLoudnessMeta").get_structure()
        print(f"{sample.get_buffer().pts / Gst.SECOND:.1f} s "
              f"{readings.get_value('momentary-loudness'):.1f} LUFS "
              f"{readings.get_value('max-true-peak'):.1f} dBTP")
    pipeline.set_state(Gst.State.NULL)


if __name__ == "__main__":
    main()
