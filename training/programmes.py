"""Programmes for the leveler, and the figures by which its output is judged.

Each item is judged from its first sample. Powers are K-weighted, for blocks of 100 ms.
"""
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from . import noises
from .audio import (Audio, Random, active_power, amplitude, at_loudness, fitted, k_weighted,
                    mean_squares, pick)
from .corpus import Corpus

TARGET = -23
Figures = Iterator[tuple[str, float]]


@dataclass
class Programme:
    audio: Audio
    starts: list[int]  # the block at which each item begins, and then the end
    judge: Callable[[Audio, Audio, list[int]], Figures]  # of the powers before and after


def lufs(power: Audio) -> Audio:
    return np.asarray(10 * np.log10(power + 1e-30) - 0.691)


def gated(powers: Audio) -> float:
    blocks = powers[3:] + powers[2:-1] + powers[1:-2] + powers[:-3]
    return 10 * float(np.log10(active_power(blocks) / 4)) - 0.691


def items(before: Audio, after: Audio, starts: list[int]) -> list[tuple[Audio, Audio]]:
    return [(before[start:end], after[start:end]) for start, end in zip(starts, starts[1:])]


def gains(before: Audio, after: Audio) -> Audio:
    """In dB, wherever the input is within 20 LU of its loudness."""
    heard = before > active_power(before) / 100
    return lufs(after[heard] / before[heard]) + 0.691


def loudness_range(powers: Audio) -> float:
    sums = np.cumsum(powers)
    short = sums[30::3] - sums[:-30:3]
    short = np.sort(short[short > short.mean() / 100])
    return float(10 * np.log10(short[int(0.95 * len(short))] / short[int(0.1 * len(short))]))


def judge_pieces(before: Audio, after: Audio, starts: list[int]) -> Figures:
    for item in items(before, after, starts):
        gain = gains(*item)
        yield "error", abs(gated(item[1]) - TARGET)
        yield "deviation", gain.std()
        yield "travel", 60 * abs(np.diff(gain[::10])).mean()
        lost = loudness_range(item[0]) - loudness_range(item[1])
        yield "range lost", lost
        yield "range changed", abs(lost)


def judge_errors(before: Audio, after: Audio, starts: list[int]) -> Figures:
    errors = [abs(gated(output) - TARGET) for _, output in items(before, after, starts)]
    yield "error", float(np.mean(errors))
    yield "worst", max(errors)


def judge_settled(before: Audio, after: Audio, starts: list[int]) -> Figures:
    """What is left ten seconds after each cut."""
    settled = [(a[100:], b[100:]) for a, b in items(before, after, starts)]
    errors = [abs(gated(output) - TARGET) for _, output in settled]
    yield "error", float(np.mean(errors))
    yield "worst", max(errors)
    yield "deviation", float(np.mean([gains(*item).std() for item in settled]))
    yield "whole error", abs(gated(after) - TARGET)
    too_loud = lufs(np.convolve(after, np.ones(30) / 30)) > TARGET + 5
    yield "too loud", too_loud.sum() / 10 / len(settled)


def judge_turns(before: Audio, after: Audio, starts: list[int]) -> Figures:
    levels = [gated(output) for _, output in items(before, after, starts)]
    yield "apart", abs(float(np.mean(levels[2::2]) - np.mean(levels[3::2])))
    yield "error", abs(gated(after) - TARGET)


def judge_stillness(before: Audio, after: Audio, starts: list[int]) -> Figures:
    gain = gains(before[starts[1]:], after[starts[1]:])
    yield "deviation", gain.std()
    yield "flutter", 10 * abs(np.diff(gain)).mean()


def judge_rise(before: Audio, after: Audio, starts: list[int]) -> Figures:
    """Of the gain in the second item, over its highest in the ten seconds before."""
    gain = np.where(before > 1e-7, lufs(after) - lufs(before), -99)
    yield "rise", max(gain[starts[1]: starts[2]].max() - gain[starts[1] - 100: starts[1]].max(), 0)


def judge_ducking(before: Audio, after: Audio, starts: list[int]) -> Figures:
    """The gain from 1 to 7 s after the second item begins, against that of the 3 s before it."""
    def gain(start: int, end: int) -> float:
        return gated(after[starts[1] + start: starts[1] + end]) - gated(
            before[starts[1] + start: starts[1] + end])
    yield "ducked", max(gain(-30, 0) - gain(10, 70), 0)


def judge_recovery(before: Audio, after: Audio, starts: list[int]) -> Figures:
    """From 2 to 6 s into the last item, against the gain that it needs."""
    start = starts[-2]
    gain = gated(after[start + 20: start + 60]) - gated(before[start + 20: start + 60])
    yield "error", abs(gated(before[start:]) + gain - TARGET)


def is_unbroken(piece: Audio, rate: int) -> bool:
    """Some files are one instrument's part, or several pieces with silence between them."""
    powers = mean_squares(piece[::8], rate // 8)[5:-15]
    return bool(powers.min() > powers.mean() * 1e-4)


def is_wide(piece: Audio, rate: int) -> bool:
    return len(piece) > 30 * rate and loudness_range(mean_squares(piece[::8], rate // 80)) > 8


class Producer:
    def __init__(self, corpus: Corpus, seed: int) -> None:
        self.corpus, self.rate, self.block = corpus, corpus.rate, corpus.rate // 10
        self.random: Random = np.random.default_rng(seed)
        self.uniform = self.random.uniform
        self.voices = [voice for voice in corpus.voices if sum(map(len, voice)) > 120 * self.rate]
        # Wide-range music is the hard case, so it comes up more often than it has pieces.
        self.pieces = [piece for piece in corpus.pieces if is_unbroken(piece, self.rate)
                       for _ in range(3 if is_wide(piece, self.rate) else 1)]

    def frames(self, seconds: float) -> int:
        return round(10 * seconds) * self.block

    def silence(self, seconds: float) -> Audio:
        return np.zeros(self.frames(seconds), "f4")

    def talk(self, seconds: float, level: float, voice: list[Audio] | None = None) -> Audio:
        """Without a given voice, one talker in three is lively, and varies from line to line."""
        spread = 1 if voice else pick(self.random, (1, 1, 4))
        voice = voice or pick(self.random, self.voices)
        parts: list[Audio] = []
        while sum(map(len, parts)) < self.frames(seconds):
            parts += [at_loudness(pick(self.random, voice), self.uniform(-spread, spread),
                                  self.rate),
                      self.silence(self.uniform(0, 0.4))]
        return at_loudness(np.concatenate(parts)[: self.frames(seconds)], level, self.rate)

    def piece(self, level: float) -> Audio:
        piece = pick(self.random, [each for each in self.pieces
                                   if 80 < len(each) / self.rate < 330])
        # A playout system trims the silence from both ends of most.
        powers = mean_squares(piece, self.block)
        heard = np.flatnonzero(powers >= powers.mean() * pick(self.random, (0, 1e-4, 1e-3)))
        piece = piece[heard[0] * self.block: (heard[-1] + 1) * self.block]
        return at_loudness(piece, level, self.rate)

    def excerpt(self, seconds: float, level: float) -> Audio:
        """From inside a piece, and not of a place where it stops."""
        long = [each for each in self.pieces if len(each) > (seconds + 25) * self.rate]
        while True:
            piece = pick(self.random, long)
            start = int(self.uniform(5 * self.rate, len(piece) - (seconds + 15) * self.rate))
            part = piece[start:][: self.frames(seconds)]
            if self.goes_on(part):
                return at_loudness(part, level, self.rate)

    def goes_on(self, part: Audio) -> bool:
        quarters = [np.mean(each ** 2) for each in np.array_split(k_weighted(part, self.rate), 4)]
        return bool(min(quarters) > max(quarters) / 50)

    def opening(self, seconds: float, level: float) -> Audio:
        """Of a piece, which often builds up. It is joined in its first seconds."""
        piece = pick(self.random, [each for each in self.pieces if len(each) > 80 * self.rate])
        part = piece[self.frames(self.uniform(0, 8)):][: self.frames(seconds)]
        return at_loudness(part, level, self.rate) if self.goes_on(part) else self.opening(seconds,
                                                                                           level)

    def talk_or_music(self, seconds: float, level: float) -> Audio:
        if self.random.integers(2):
            return self.talk(seconds, level)
        return self.excerpt(seconds, level)

    def any_item(self, seconds: float, level: float) -> Audio:
        return (self.talk_or_music if self.random.integers(3) else self.opening)(seconds, level)

    def noise(self, make: Callable[[Random, int, int], Audio], frames: int, level: float) -> Audio:
        return at_loudness(make(self.random, frames, self.rate), level, self.rate)

    def joined(self, parts: list[Audio],
               judge: Callable[[Audio, Audio, list[int]], Figures]) -> Programme:
        starts = np.cumsum([0, *map(len, parts)]) // self.block
        return Programme(np.concatenate(parts), list(starts), judge)

    def crossfaded(self, first: Audio, second: Audio, seconds: float) -> tuple[Audio, Audio]:
        """The overlap belongs to the second."""
        fade = np.linspace(0, np.pi / 2, self.frames(seconds), dtype="f4")
        overlap = first[-len(fade):] * np.cos(fade) + second[: len(fade)] * np.sin(fade)
        return first[: -len(fade)], np.concatenate([overlap, second[len(fade):]])

    def playlist(self) -> Programme:
        """Whole pieces, with their introductions and fades."""
        return self.joined([self.piece(TARGET + self.uniform(-9, 9)) for _ in range(4)],
                           judge_pieces)

    def crossfades(self) -> Programme:
        parts = [self.excerpt(75, TARGET + self.uniform(-7, 7)) for _ in range(3)]
        for place in (0, 1):
            parts[place: place + 2] = self.crossfaded(parts[place], parts[place + 1], 3)
        return self.joined(parts, judge_errors)

    def cuts(self) -> Programme:
        """Items of 40 s, alternately too quiet and too loud. Most have nothing between them."""
        parts = [self.any_item(40, TARGET - (-1) ** place * self.uniform(4, 10))
                 for place in range(8)]
        return self.joined([np.r_[part, self.silence(1 if self.random.random() < 0.25 else 0)]
                            for part in parts], judge_settled)

    def links(self) -> Programme:
        """Talk and music in turn, with nothing between them, and only a few LU apart."""
        return self.joined([(self.talk, self.excerpt)[place % 2](30, TARGET + self.uniform(-4, 4))
                            for place in range(6)], judge_settled)

    def steps(self) -> Programme:
        """The same piece goes on 10 to 16 dB lower, as when a fader is knocked."""
        music, drop = self.excerpt(70, self.uniform(-17, -13)), self.uniform(10, 16)
        return self.joined([music[: self.frames(30)], music[self.frames(30):] * amplitude(-drop)],
                           judge_settled)

    def advert_break(self) -> Programme:
        """Links, and adverts of music with or without a voice, of 5 to 15 s."""
        parts = []
        for place in range(16):
            seconds = self.uniform(5, 15)
            sound = self.excerpt(seconds, -6) if place % 2 else self.talk(seconds, 0)
            if place % 2 and self.random.random() < 0.3:
                sound += self.talk(seconds, 0)
            level = self.uniform(-16, -10) if place % 2 else self.uniform(-30, -22)
            parts.append(np.r_[at_loudness(sound, level, self.rate), self.silence(0.3)])
        programme = self.joined(parts, judge_errors)
        if self.random.random() < 0.5:
            programme.audio += self.noise(noises.room_tone, len(programme.audio), -66)
        return programme

    def talkers(self) -> Programme:
        """Two, who are 13 LU apart, in turns of 4 to 8 s."""
        voices, loud = [pick(self.random, self.voices) for _ in range(2)], self.uniform(-22, -14)
        programme = self.joined([self.talk(self.uniform(4, 8), loud - 13 * (turn % 2),
                                           voices[turn % 2])
                                 for turn in range(16)], judge_turns)
        programme.audio += self.noise(noises.room_tone, len(programme.audio), -58)
        return programme

    def one_talker(self) -> Programme:
        talk = self.talk(60, TARGET + self.uniform(-8, 8))
        return Programme(talk, [0, 50, 600], judge_stillness)

    def talk_over_music(self) -> Programme:
        """The bed plays on through pauses of a few seconds."""
        voice = pick(self.random, self.voices)
        talk = np.concatenate([np.r_[self.talk(self.uniform(6, 12), 0, voice),
                                     self.silence(self.uniform(1, 3))] for _ in range(10)])
        mix = talk[: self.frames(60)] + self.excerpt(60, self.uniform(-16, -8))
        return Programme(mix * amplitude(TARGET + self.uniform(-8, 8)), [0, 50, 600],
                         judge_stillness)

    def on_target(self) -> Programme:
        audio = self.talk_or_music(40, TARGET)
        return Programme(audio, [0, 0, 400], judge_stillness)

    def interruption(self) -> Programme:
        """A click or a cough."""
        audio = self.talk_or_music(34, self.uniform(-31, -25))
        cough = noises.cough(self.random, self.rate)
        audio[self.frames(25):][: len(cough)] += at_loudness(cough, -9, self.rate)
        return Programme(audio, [0, 250, 340], judge_ducking)

    def pause(self) -> Programme:
        """Twenty seconds of room tone, hum or typing between two talks."""
        level = self.uniform(-29, -23)
        programme = self.joined([self.talk(25, level), self.silence(20), self.talk(3, level)],
                                judge_rise)
        floor = pick(self.random, (*noises.STEADY, noises.typing))
        programme.audio += self.noise(floor, len(programme.audio), level - 18)
        return programme

    def fade_out(self) -> Programme:
        """By 30 dB, in 15 to 40 s, from a cut back to the start of the music."""
        body, seconds = self.excerpt(30, self.uniform(-20, -12)), self.uniform(15, 40)
        fade = np.geomspace(1, amplitude(-30), self.frames(seconds), dtype="f4")
        return self.joined([np.r_[body, body], np.resize(body, len(fade)) * fade], judge_rise)

    def swells(self) -> Programme:
        """Music that swells by 15 LU every 20 s."""
        body = np.resize(self.excerpt(10, -16), self.frames(120))
        turns = np.arange(len(body), dtype="f4") / (20 * self.rate)
        swell = 10 ** (-15 / 40 * (1 + np.cos(2 * np.pi * turns)))
        return Programme(body * swell, [0, 400, 1200], judge_stillness)

    def speech_after_loud(self) -> Programme:
        """After applause, or after a crossfade from a loud song."""
        level, voice = self.uniform(-29, -23), pick(self.random, self.voices)
        if self.random.random() < 0.5:
            applause = self.noise(noises.applause, self.frames(8), level + 12)
            parts = [self.talk(15, level, voice), applause, self.talk(10, level, voice)]
        else:
            song, talk = self.crossfaded(self.excerpt(30, level + 14), self.talk(12, level), 2)
            parts = [np.r_[song, talk[: self.frames(2)]],
                     fitted(talk[self.frames(2):], self.frames(10))]
        return self.joined(parts, judge_recovery)


@dataclass(frozen=True)
class Trial:
    """A kind of programme, how the leveler is set for it, and what each mean figure should be."""
    name: str
    make: Callable[[Producer], Programme]
    count: int  # of programmes to fit on
    aims: dict[str, float]
    cued: bool = False
    content: str = "auto"


TRIALS = [
    Trial("Whole pieces", Producer.playlist, 60,
          {"error": 0.7, "deviation": 1.4, "travel": 7, "range lost": 1.2,
           "range changed": 1.3}),
    Trial("Whole pieces, cued", Producer.playlist, 48,
          {"error": 0.7, "deviation": 1.15, "travel": 4, "range lost": 0.6}, cued=True),
    Trial("Advert break", Producer.advert_break, 32, {"error": 1, "worst": 3}),
    Trial("Advert break, cued", Producer.advert_break, 32, {"error": 0.7, "worst": 2.3}, cued=True),
    Trial("Hard cuts", Producer.cuts, 60,
          {"error": 0.55, "worst": 1.6, "deviation": 1.3, "whole error": 0.5, "too loud": 0.5}),
    Trial("Level steps", Producer.steps, 36, {"worst": 4.5}),
    Trial("Crossfades", Producer.crossfades, 12, {"error": 2.5}),
    Trial("Talkers", Producer.talkers, 24, {"apart": 2, "error": 1}),
    Trial("Talkers, content=speech", Producer.talkers, 24, {"apart": 1.6}, content="speech"),
    Trial("One talker", Producer.one_talker, 32, {"deviation": 0.8, "flutter": 0.6},
          content="speech"),
    Trial("Talk over music", Producer.talk_over_music, 24, {"deviation": 1.2, "flutter": 0.6}),
    Trial("On target", Producer.on_target, 48, {"deviation": 0.5}),
    Trial("Click or cough", Producer.interruption, 64, {"ducked": 0.4}),
    Trial("Pause", Producer.pause, 32, {"rise": 0.3}),
    Trial("Fade-out", Producer.fade_out, 96, {"rise": 1.1}),
    Trial("Swells", Producer.swells, 16, {"deviation": 0.6}),
    Trial("Speech after loud sound", Producer.speech_after_loud, 48, {"error": 1.5}),
    Trial("Talk and music in turn", Producer.links, 36, {"error": 0.7, "worst": 1.6}),
]


def means(figures: list[tuple[str, float]]) -> dict[str, float]:
    return {name: float(np.mean([value for each, value in figures if each == name]))
            for name in dict(figures)}
