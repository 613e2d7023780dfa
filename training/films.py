"""Film-like mixes whose dialogue is known, because it is a stem of its own."""
from dataclasses import dataclass

import numpy as np

from . import noises
from .audio import (Audio, amplitude, at_loudness, bridged, fitted, k_weighted, mean_squares, pick,
                    reverberant)
from .judges import lufs
from .producer import Producer


@dataclass
class Film:
    speech: Audio
    rest: Audio
    spoken: Audio  # for each block, with pauses of up to 0.5 s
    rate: int

    def stereo(self) -> Audio:
        return np.column_stack([self.speech + self.rest,
                                self.speech + np.roll(self.rest, self.rate // 150)])

    def surround(self) -> Audio:
        """5.1, with the speech in the centre."""
        front = [0.7 * self.rest, 0.7 * np.roll(self.rest, self.rate // 150),
                 self.speech + 0.3 * self.rest]
        return np.stack([*front, *[0 * self.rest] * 3], axis=1)

    def dialogue_loudness(self, mix: Audio) -> float:
        powers = sum(mean_squares(k_weighted(channel, self.rate), self.rate // 10)
                     for channel in mix.T)
        return float(lufs(np.asarray(powers)[self.spoken].mean()))


class Director(Producer):
    def dialogue(self, seconds: float) -> tuple[Audio, Audio]:
        """At about 0 LUFS. A block is spoken if it is within 25 LU of that."""
        voice, stem = pick(self.random, self.voices), self.silence(0.5)
        while len(stem) < self.frames(seconds - 1):
            line = at_loudness(pick(self.random, voice), self.uniform(-2, 2), self.rate)
            stem = np.r_[stem, line, self.silence(pick(self.random, (0, 0.1, 0.3, 0.8, 1.5, 2.5)))]
        stem = fitted(stem, self.frames(seconds))
        spoken = lufs(mean_squares(k_weighted(stem, self.rate), self.block)) > -25
        if self.random.random() < 0.5:
            stem = reverberant(self.random, stem, self.rate, self.uniform(0.2, 0.8),
                               self.uniform(-15, -5))
        return stem, spoken

    def film(self, scenes: int = 12) -> Film:
        """Dialogue, mostly over a bed up to as loud as itself, and scenes up to 12 LU louder."""
        parts, wordiness = [], self.uniform(0.35, 0.85)
        for scene in range(scenes):
            seconds, level = self.uniform(8, 20), self.uniform(-30, -24)
            speech, spoken = self.dialogue(seconds)
            has_lines = scene % 5 == 1 or self.random.random() < wordiness
            rest = self.noise(noises.room_tone, len(speech), self.uniform(-75, -58))
            if not has_lines or self.random.random() < 0.7:
                make = self.excerpt if self.random.random() < 0.6 else self.effects
                rest += make(seconds, level + self.uniform(*((-15, 0) if has_lines else (-5, 12))))
            parts.append((speech * (has_lines * amplitude(level)), rest, spoken & has_lines))
        speech, rest, spoken = (np.concatenate(each) for each in zip(*parts))
        return Film(speech, rest, bridged(spoken, 5), self.rate)
