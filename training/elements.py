"""Runs audio through GStreamer elements. GST_PLUGIN_PATH has to lead to the built plugin."""
from collections.abc import Iterable
from typing import Any

import gi
import numpy as np

from .audio import Audio

gi.require_version("Gst", "1.0")
from gi.repository import Gst  # noqa: E402

Gst.init(None)


def run(elements: str, audio: Audio, rate: int, cues: Iterable[int] = (), mask: int = 0,
        buffer_frames: int = 8192) -> tuple[Audio, list[Any]]:
    """The output and the messages. The audio is mono or has a column for each channel.

    Each of `cues` is a frame at which an item begins.
    """
    channels, cues = audio[0].size, set(cues)
    caps = f"audio/x-raw,format=F32LE,layout=interleaved,rate={rate},channels={channels}"
    caps += f",channel-mask=(bitmask){mask:#x}" * (channels > 2)
    pipeline = Gst.parse_launch(
        f"appsrc name=in format=time caps={caps} ! {elements} ! appsink name=out sync=false")
    source, sink = pipeline.get_by_name("in"), pipeline.get_by_name("out")

    def send_cue(pad: Any, info: Any) -> Any:
        if info.get_buffer().offset in cues:
            pad.push_event(Gst.Event.new_custom(Gst.EventType.CUSTOM_DOWNSTREAM,
                                                Gst.Structure.new_empty("loudness-item")))
        return Gst.PadProbeReturn.OK

    if cues:
        source.get_static_pad("src").add_probe(Gst.PadProbeType.BUFFER, send_cue)
    pipeline.set_state(Gst.State.PLAYING)
    cuts = sorted({*range(0, len(audio), buffer_frames), *cues, len(audio)})
    for start, end in zip(cuts, cuts[1:]):
        buffer = Gst.Buffer.new_wrapped(audio[start:end].astype("f4").tobytes())
        buffer.pts, buffer.offset = int(start) * Gst.SECOND // rate, start
        source.emit("push-buffer", buffer)
    source.emit("end-of-stream")
    parts, messages = [], []
    while sample := sink.emit("try-pull-sample", 30 * Gst.SECOND):
        parts.append(sample.get_buffer().extract_dup(0, sample.get_buffer().get_size()))
    wanted = Gst.MessageType.ELEMENT | Gst.MessageType.ERROR
    while message := pipeline.get_bus().pop_filtered(wanted):
        if message.type == Gst.MessageType.ERROR:
            raise RuntimeError(message.parse_error()[0].message)
        messages.append(message.get_structure().copy())
    pipeline.set_state(Gst.State.NULL)
    return np.frombuffer(b"".join(parts), "f4").reshape(-1, *audio.shape[1:]), messages
