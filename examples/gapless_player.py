#!/usr/bin/python3
"""Plays files without gaps, each at the same loudness: gapless_player.py FILE...

A track with a gain tag gets one fixed gain, and the leveler rides the others. Type "next", or a
number of seconds to seek to. On Debian and Ubuntu it needs python3-gst-1.0.
"""
import sys
import threading

import gi

gi.require_version("Gst", "1.0")
from gi.repository import Gst  # noqa: E402


class Player:
    def __init__(self, paths: list[str], sink: str = "autoaudiosink") -> None:
        self.uris = [Gst.filename_to_uri(path) for path in paths]
        self.playing, self.queued = -1, 0
        # As the audio-filter, the leveler comes before playbin's volume control.
        self.leveler = Gst.ElementFactory.make("loudnessleveler")
        self.leveler.load_preset("player")
        self.playbin = Gst.ElementFactory.make("playbin3")
        self.playbin.props.audio_filter = self.leveler
        self.playbin.props.audio_sink = Gst.parse_launch(sink)
        self.playbin.connect("about-to-finish", self.queue_next)
        self.start(0)

    def start(self, track: int) -> None:
        self.playbin.set_state(Gst.State.READY)
        self.playing, self.queued = track - 1, track
        self.playbin.props.uri = self.uris[track]
        self.playbin.set_state(Gst.State.PLAYING)

    def queue_next(self, playbin: Gst.Element) -> None:
        if self.queued + 1 < len(self.uris):
            self.queued += 1
            playbin.props.uri = self.uris[self.queued]

    def obey(self, command: str) -> None:
        if command == "next" and self.playing + 1 < len(self.uris):
            self.start(self.playing + 1)
        elif command.isdecimal():
            self.playbin.seek_simple(Gst.Format.TIME, Gst.SeekFlags.FLUSH | Gst.SeekFlags.ACCURATE,
                                     int(command) * Gst.SECOND)

    def run(self) -> None:
        wanted = Gst.MessageType.STREAM_START | Gst.MessageType.EOS | Gst.MessageType.ERROR
        try:
            while True:
                message = self.playbin.get_bus().timed_pop_filtered(Gst.SECOND // 10, wanted)
                if message is None:
                    continue
                if message.type == Gst.MessageType.EOS:
                    return
                if message.type == Gst.MessageType.ERROR:
                    sys.exit(message.parse_error()[0].message)
                self.playing = min(self.playing + 1, self.queued)
                print("Playing", self.uris[self.playing])
        finally:
            self.playbin.set_state(Gst.State.NULL)


def read_commands(player: Player) -> None:
    for line in sys.stdin:
        player.obey(line.strip())


def main() -> None:
    Gst.init(None)
    player = Player(sys.argv[1:] or sys.exit(__doc__))
    threading.Thread(target=read_commands, args=[player], daemon=True).start()
    player.run()


if __name__ == "__main__":
    main()
