"""Synthesized sound that is neither speech nor music, at no particular level."""
import numpy as np
from scipy import signal

from .audio import Audio, Random, band_passed, equalized, pick, reverberant, wander


def white(random: Random, frames: int) -> Audio:
    return random.standard_normal(frames, "f4")


def white_noise(random: Random, frames: int, rate: int) -> Audio:
    return white(random, frames)


def room_tone(random: Random, frames: int, rate: int) -> Audio:
    pole = np.exp(-2 * np.pi * 30 * 2 ** random.uniform(0, 8) / rate)
    return equalized(random, signal.lfilter([1], [1, -pole], white(random, frames)), rate)


def hum(random: Random, frames: int, rate: int) -> Audio:
    """Harmonics of the mains, with or without some hiss."""
    mains, slope = pick(random, (50, 60)), random.uniform(0.3, 1.8)
    time = np.arange(rate // 10) / rate
    cycle = sum(np.sin(2 * np.pi * (mains * k * time + random.random())) / k ** slope
                for k in range(1, pick(random, (4, 8, 12, 40))) if k < 3 or random.random() < 0.6)
    floor = room_tone(random, frames, rate)
    return np.asarray(np.resize(cycle, frames) + floor / floor.std() * pick(
        random, (0, 0.003, 0.03, 0.3)), "f4")


def wind(random: Random, frames: int, rate: int) -> Audio:
    swell = np.exp(random.uniform(0.2, 1) * wander(random, frames, rate * random.uniform(0.1, 2)))
    return np.asarray(room_tone(random, frames, rate) * swell)


def impacts(random: Random, frames: int, rate: int, per_second: float, seconds: float) -> Audio:
    """Short resonant bursts of four kinds, at random times."""
    audio = np.zeros(frames, "f4")
    for _ in range(4):
        length = int(seconds * rate * random.uniform(0.5, 2))
        centre = 300 * 2 ** random.uniform(0, 3.3)
        burst = white(random, length) * np.exp(-6 * np.arange(length) / length)
        times = (random.random(frames) < per_second / 4 / rate) * random.lognormal(0, 0.5, frames)
        audio += signal.oaconvolve(
            times, band_passed(burst, rate, centre / 2, centre * 2, 1))[:frames]
    return np.asarray(audio + np.float32(1e-4) * white(random, frames))


def typing(random: Random, frames: int, rate: int) -> Audio:
    return impacts(random, frames, rate, random.uniform(2, 12), random.uniform(0.01, 0.06))


def applause(random: Random, frames: int, rate: int) -> Audio:
    claps = impacts(random, frames, rate, 20 * 2 ** random.uniform(0, 5), 0.015)
    return reverberant(random, claps, rate, random.uniform(0.3, 1.2), random.uniform(-8, 3))


def cough(random: Random, rate: int) -> Audio:
    """A burst of noise of up to half a second, plain or through the resonances of a throat."""
    frames = int(rate * pick(random, (0.01, 0.05, 0.2, 0.3, 0.4)) * random.uniform(0.7, 1.3))
    burst = white(random, frames)
    if random.random() < 0.6:
        burst = sum((band_passed(burst, rate, 0.8 * hertz, 1.25 * hertz, 1)
                     for hertz in random.uniform((300, 1100, 2200), (800, 1900, 3500))), burst / 8)
    return np.asarray(burst * np.exp(-pick(random, (0, 2, 4)) * np.arange(frames) / frames), "f4")


def resonant(random: Random, audio: Audio, rate: int) -> Audio:
    return sum((band_passed(audio, rate, 0.85 * hertz, 1.18 * hertz, 1) * random.uniform(0.3, 1)
                for hertz in 150 * 2 ** random.uniform(0, 4.8, 3)), audio * random.uniform(0, 0.3))


def effect(random: Random, rate: int) -> Audio:
    """An engine, a siren, a horn, a bird, a shot or a clang: a wave of any shape and pitch."""
    frames = int(rate * 0.12 * 2 ** random.uniform(0, 5))
    time, uniform = np.arange(frames) / rate, random.uniform
    bend = pick(random, (0.03 * wander(random, frames, rate / 20), uniform(-2, 1) * time / time[-1],
                         uniform(0.1, 0.5) * wander(random, frames, rate * uniform(0.05, 1)),
                         uniform(0.05, 0.5) * np.sin(2 * np.pi * 2 ** uniform(-2, 4) * time)))
    phase = 2 * np.pi * np.cumsum(25 * 2 ** (uniform(0, 7) + bend)) / rate
    wave = pick(random, (signal.sawtooth, signal.square, np.sin))(phase)
    if random.random() < 0.3:  # partials that are not harmonic
        wave = np.sin(phase + uniform(0.5, 6) * np.sin(phase * uniform(0.3, 3)))
    rough = pick(random, (0, 0.1, 0.5, 1))
    wave = wave * (1 - rough) + rough * white(random, frames) * (1 + uniform(0, 1) * wave)
    shape = np.minimum(time / 2 ** uniform(-8, -2), 1) * np.exp(
        pick(random, (0, 0, -3, -6)) * time / time[-1]
        + pick(random, (0, 0.3, 1)) * wander(random, frames, rate / uniform(3, 14)))
    return np.asarray(resonant(random, wave, rate) * shape * np.minimum((time[-1] - time) * 30, 1),
                      "f4")


def siren(random: Random, frames: int, rate: int) -> Audio:
    """A wail, a yelp or two tones in turn, which passes by in a street."""
    time, uniform = np.arange(frames) / rate, random.uniform
    turns = time / pick(random, (uniform(2, 12), uniform(0.15, 0.6), uniform(0.6, 2))) + uniform()
    sweep = pick(random, (np.sin(2 * np.pi * turns), signal.sawtooth(2 * np.pi * turns, 0.5),
                          signal.sawtooth(2 * np.pi * turns, uniform(0.1, 1)),
                          0.5 * signal.square(2 * np.pi * turns)))
    octaves = uniform(0.15, 0.7) * sweep + 0.03 * wander(random, frames, 3 * rate)
    phase = 2 * np.pi * np.cumsum(uniform(330, 1300) * 2 ** octaves) / rate
    slope, chord = uniform(0.5, 3), pick(random, ((1,), (1,), (1,), (1, 1.2)))
    wave = sum(np.sin(k * ratio * phase) / k ** slope
               for k in range(1, pick(random, (2, 4, 6))) for ratio in chord)
    audio = equalized(random, wave * np.exp(uniform(0, 0.5) * wander(random, frames, 2 * rate)),
                      rate)
    if random.random() < 0.6:
        audio = reverberant(random, audio, rate, uniform(0.3, 2), uniform(-15, 3))
    street = room_tone(random, frames, rate)
    return np.asarray(audio / audio.std() + street / street.std() * pick(random, (0, 0.03, 0.3)))


def roar(random: Random, frames: int, rate: int) -> Audio:
    """A stadium: noise with the resonances of throats, which swells, with shouts and whistles."""
    uniform = random.uniform
    audio = band_passed(white(random, frames), rate, uniform(150, 500), uniform(1000, 4000))
    audio = equalized(random, audio, rate)
    audio /= audio.std()
    for _ in range(int(frames / rate * pick(random, (0, 0.3, 1.5, 4)))):
        length = int(rate * uniform(0.2, 1.6))
        arch = np.sin(np.pi * np.arange(length) / length)
        is_whistle = random.random() < 0.25
        pitch = (uniform(1500, 3500) if is_whistle else uniform(150, 500)) * 2 ** (
            uniform(0, 0.4) * arch + 0.03 * wander(random, length, rate / 15))
        phase = 2 * np.pi * np.cumsum(pitch) / rate
        call = np.sin(phase) if is_whistle else resonant(random, signal.sawtooth(phase), rate)
        part = audio[int(random.integers(frames)):][:length]
        part += (call / call.std() * arch * uniform(0.1, 0.8))[: len(part)]
    swell = np.exp(uniform(0.05, 0.35) * wander(random, frames, rate * uniform(1, 5)))
    return reverberant(random, audio * swell, rate, uniform(0.5, 2), uniform(-6, 6))


STEADY = (room_tone, room_tone, hum)
ALL = (*STEADY, wind, typing, applause)
