"""Training examples: random scenes, one after another, with labels that come from their stems."""
from dataclasses import dataclass

import numpy as np
from scipy import ndimage, signal

from . import noises, songs
from .audio import (Audio, active_power, amplitude, at_level, band_passed, bridged,
                    compressed, equalized, fitted, mean_squares, pick, reverberant, wander)
from .corpus import Corpus
from .features import BLOCK, RATE, STEP, features

EXAMPLE_BLOCKS = 200
# How often each kind of scene comes up.
SCENES = {"talk": 14, "talk over music": 20, "talk over effects": 13, "talk in noise": 6,
          "talk over a crowd": 5, "radio": 7, "music": 24, "song": 9, "aria": 4, "effects": 12,
          "noise": 5, "crowd": 3, "siren": 1.5, "tone": 1.2}


@dataclass
class Stems:
    speech: Audio
    music: Audio
    noise: Audio
    spoken: Audio  # for each block


class Studio:
    def __init__(self, corpus: Corpus, seed: tuple[int, ...]) -> None:
        self.corpus = corpus
        self.random = np.random.default_rng(seed)
        # Voices with long lines are the most like real dialogue, and also have the most to say.
        shares = np.array([sum(map(len, voice)) for voice in corpus.voices]) ** 0.5
        self.voice_shares = shares / shares.sum()

    def chance(self, share: float) -> bool:
        return self.random.random() < share

    def at_other_speed(self, audio: Audio, frames: int, most: int) -> Audio:
        """Up to `most` twentieths slower or faster. The audio must be long enough for that."""
        down = 20 + int(self.random.integers(-most, most + 1))
        return fitted(signal.resample_poly(audio[: frames * down // 20 + 1], 20, down), frames)

    def lines(self, frames: int, pauses: tuple[float, ...]) -> Audio:
        """One voice, with every line near 0 dB."""
        voice = self.corpus.voices[self.random.choice(len(self.voice_shares), p=self.voice_shares)]
        parts: list[Audio] = []
        while sum(map(len, parts)) < 1.3 * frames:
            line = pick(self.random, voice)
            line = line[int(self.random.integers(max(len(line) - 8 * RATE, 1))):][: 8 * RATE]
            pause = pick(self.random, pauses) * self.random.uniform(0.6, 1.4)
            parts += [np.zeros(int(pause * RATE), "f4"),
                      at_level(line, self.random.uniform(-3, 3), RATE)]
        return self.at_other_speed(np.concatenate(parts), frames, 4)

    def talk(self, frames: int) -> tuple[Audio, Audio]:
        pauses = pick(self.random, ((0, 0, 0, 0.1, 0.4), (0, 0.1, 0.2, 0.4, 0.8, 1.5, 2.5),
                                    (0, 0.1, 0.3, 1, 2, 5)))
        speech = self.lines(frames, pauses)
        emphasized = signal.lfilter([1, -0.3], [1], speech)
        spoken = mean_squares(emphasized, BLOCK) > amplitude(-27) ** 2
        if self.chance(0.15) and spoken.any():
            speech = songs.spoken_again(self.random, speech)
        speech = equalized(self.random, speech, RATE)
        if self.chance(0.2):
            speech = compressed(speech, RATE, self.random.uniform(0.2, 0.6))
        if self.chance(0.45):
            speech = reverberant(self.random, speech, RATE, self.random.uniform(0.15, 0.9),
                                 self.random.uniform(-18, -2))
        return at_level(speech, 0, RATE), spoken

    def music(self, frames: int) -> Audio:
        if self.chance(0.1):
            music = songs.played(self.random, frames, songs.Tune.at_random(self.random))
        else:
            piece = pick(self.random, self.corpus.pieces)
            start = int(self.random.integers(len(piece) - frames * 7 // 5))
            excerpt = piece[0 if self.chance(0.1) else start:][: frames * 7 // 5].astype("f4")
            music = self.at_other_speed(excerpt, frames, 6)
        return at_level(equalized(self.random, music, RATE), 0, RATE)

    def song(self, frames: int, operatic: bool = False) -> Audio:
        tune = songs.Tune.at_random(self.random)
        words = self.lines(frames, (0,))
        voice = at_level(songs.sung(self.random, words, tune, operatic), 0, RATE)
        if self.chance(0.2):  # a second voice
            voice += at_level(songs.sung(self.random, words, tune, operatic), -5, RATE)
        voice = equalized(self.random, voice, RATE)
        if self.chance(0.7):
            voice = reverberant(self.random, voice, RATE, self.random.uniform(0.4, 2),
                                self.random.uniform(-20, -5))
        backing = (at_level(equalized(self.random, songs.played(self.random, frames, tune), RATE),
                            0, RATE) if self.chance(0.4) else self.music(frames))
        share = 0 if self.chance(0.08) else amplitude(self.random.uniform(-12, 4))
        return at_level(at_level(voice, 0, RATE) + share * backing, 0, RATE)

    def effect(self) -> Audio:
        """There are few recorded ones, so they are played at many speeds, and also backwards."""
        if self.chance(0.3):
            return noises.effect(self.random, RATE)
        effect = pick(self.random, self.corpus.effects)[: 6 * RATE].astype("f4")
        if self.chance(0.5):
            effect = signal.resample_poly(effect, pick(self.random, (3, 4, 5, 8, 10, 13)), 6)
        return effect[::-1] if self.chance(0.15) else effect

    def babble(self, frames: int) -> Audio:
        """So many voices that none can be followed."""
        lines = self.lines(frames, (0,))[::-1] + self.lines(frames, (0,)) + self.lines(frames, (0,))
        babble = sum(np.roll(lines, self.random.integers(frames)) for _ in range(4))
        return at_level(reverberant(self.random, np.asarray(babble), RATE, 1, 0), 0, RATE)

    def crowd(self, frames: int) -> Audio:
        audio = at_level(noises.roar(self.random, frames, RATE), 0, RATE)
        if self.chance(0.5):
            audio += self.babble(frames) * amplitude(self.random.uniform(-10, 6))
        if self.chance(0.3):
            audio += at_level(noises.applause(self.random, frames, RATE), -6, RATE)
        return at_level(audio, 0, RATE)

    def siren(self, frames: int) -> Audio:
        return at_level(noises.siren(self.random, frames, RATE), 0, RATE)

    def effects(self, frames: int) -> Audio:
        audio = np.zeros(frames * 7 // 5, "f4")
        for _ in range(self.random.integers(1, 4)):
            start, longest_pause = 0, pick(self.random, (RATE // 4, RATE, 3 * RATE))
            while start < len(audio):
                effect = at_level(self.effect(), self.random.uniform(-12, 0),
                                  RATE)[: len(audio) - start]
                audio[start: start + len(effect)] += effect
                start += len(effect) + int(self.random.integers(longest_pause))
        audio = equalized(self.random, self.at_other_speed(audio, frames, 7), RATE)
        if self.chance(0.3):
            audio = reverberant(self.random, audio, RATE, self.random.uniform(0.2, 1.5), -6)
        if self.chance(0.08):
            audio = at_level(audio, self.random.uniform(-15, 5), RATE) + self.babble(frames)
        elif self.chance(0.05):
            audio = at_level(audio, self.random.uniform(-15, 5), RATE) + self.siren(frames)
        elif self.chance(0.3):
            audio = at_level(audio, 0, RATE) + self.noise(frames, self.random.uniform(-20, 0))
        return at_level(audio, 0, RATE)

    def noise(self, frames: int, db: float, steady: bool = False) -> Audio:
        make = pick(self.random, noises.STEADY if steady else noises.ALL)
        return at_level(make(self.random, frames, RATE), db, RATE)

    def over_the_air(self, stems: Stems) -> None:
        """Clipped, mistuned, fading and narrow, in static."""
        frames, uniform = len(stems.speech), self.random.uniform
        speech = band_passed(stems.speech, RATE, uniform(200, 500), 3200)
        speech = np.tanh(at_level(compressed(speech, RATE, uniform(0, 0.7)), uniform(-12, 4), RATE))
        if self.chance(0.5):
            shift = np.exp(2j * np.pi * uniform(-70, 70) * np.arange(frames) / RATE)
            speech = (signal.hilbert(speech) * shift).real
        speech = speech * np.exp(uniform(0, 0.5) * wander(self.random, frames, RATE))
        static = at_level(noises.wind(self.random, frames, RATE), 0, RATE) * uniform(0, 1)
        static += noises.white(self.random, frames) + self.noise(frames, uniform(-20, 0))
        band = uniform(150, 400), uniform(2200, 3600)
        stems.speech = at_level(band_passed(speech, RATE, *band, 4), 0, RATE)
        stems.noise = at_level(band_passed(static, RATE, *band, 4), uniform(-22, 1), RATE)

    def scene(self, kind: str, blocks: int) -> Stems:
        frames, uniform = blocks * BLOCK, self.random.uniform
        silence = np.zeros(frames, "f4")
        stems = Stems(silence, silence, silence, np.zeros(blocks, bool))
        if kind.startswith(("talk", "radio")):
            stems.speech, stems.spoken = self.talk(frames)
        if kind == "radio":
            self.over_the_air(stems)
        elif kind == "talk over music":
            bed = self.song(frames) if self.chance(0.06) else self.music(frames)
            stems.music = bed * amplitude(uniform(-18, 5))
        elif kind == "talk over effects":
            stems.noise = self.effects(frames) * amplitude(uniform(-18, 4))
        elif kind == "talk in noise":
            stems.noise = self.noise(frames, uniform(-25, 2))
        elif kind == "talk over a crowd":
            stems.noise = self.crowd(frames) * amplitude(uniform(-18, 0))
        elif kind == "music":
            stems.music = self.music(frames)
        elif kind in ("song", "aria"):
            stems.music = self.song(frames, operatic=kind == "aria")
        elif kind in ("effects", "crowd", "siren"):
            stems.noise = getattr(self, kind)(frames)
        elif kind == "noise":
            stems.noise = self.noise(frames, 0)
        elif kind == "tone":
            stems.music = songs.line_up_tone(self.random, frames)
        if self.chance(0.5):
            stems.noise = stems.noise + self.noise(frames, uniform(-55, -20), steady=True)
        if self.chance(0.15):
            cough = at_level(noises.cough(self.random, RATE), uniform(-5, 22), RATE)
            start = int(self.random.integers(frames))
            stems.noise = stems.noise + fitted(np.pad(cough, (start, 0)), frames)
        return stems

    def example(self) -> tuple[Audio, Audio]:
        """The features, and for each block: whether it is dialogue, whether it is music, whether
        a scene has just begun, how loud it is, and the number of its kind of scene."""
        cuts = self.random.integers(3, EXAMPLE_BLOCKS // 5 - 3, pick(self.random, (0, 1, 1, 2, 2)))
        edges = np.unique([0, *cuts * 5, EXAMPLE_BLOCKS])
        stems = np.zeros((3, (EXAMPLE_BLOCKS + 5) * BLOCK), "f4")
        spoken, begun, kinds = np.zeros((3, EXAMPLE_BLOCKS), int)
        shares, kind, fade = np.array(list(SCENES.values())), -1, 0
        for start, end in zip(edges, edges[1:]):
            if kind < 0 or self.chance(0.7):
                kind = self.random.choice(len(shares), p=shares / shares.sum())
            start += pick(self.random, (0, 0, 0, 0, 3))  # a moment of silence
            scene = self.scene(list(SCENES)[kind], end - start + 5)
            first = fade  # most scenes are cut hard, and the others are crossfaded
            fade = int(self.random.integers(BLOCK, 5 * BLOCK)) if self.chance(0.2) else 0
            shape = np.ones((end - start + 5) * BLOCK, "f4")
            shape[(end - start) * BLOCK:] = fitted(np.linspace(1, 0, fade), 5 * BLOCK)
            shape[:first] *= np.linspace(0, 1, first)
            stems[:, start * BLOCK: (end + 5) * BLOCK] += np.stack(
                [scene.speech, scene.music, scene.noise]) * shape * amplitude(
                    self.random.uniform(-32, -8))
            spoken[start:end], kinds[start:end] = scene.spoken[: end - start], kind
            begun[start: start + 2] = start > 0
        stems = stems[:, : EXAMPLE_BLOCKS * BLOCK]
        mix = stems.sum(axis=0)
        if self.chance(0.15):  # a telephone, or a recording at 8 kHz
            mix = band_passed(mix, RATE, pick(self.random, (40, 100, 300)),
                              self.random.uniform(3300, 3900), 8)
        music, noise = (ndimage.uniform_filter1d(mean_squares(stem, BLOCK), 3)
                        for stem in stems[1:])
        power = mean_squares(mix, BLOCK)
        is_music = music > np.maximum(noise, 1e-10)
        labels = np.stack([bridged(spoken, 5), is_music, begun, power / active_power(power), kinds],
                          axis=1)
        # Cuts fall anywhere within a frame, and training moves them by whole frames.
        return features(np.roll(mix, self.random.integers(-STEP // 2, STEP // 2))).astype(
            "f2"), labels.astype("f2")
