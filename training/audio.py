"""Small operations on mono audio. A block is 100 ms."""
from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import signal

Audio = NDArray[Any]
Random = np.random.Generator
T = TypeVar("T")


def pick(random: Random, choices: Sequence[T]) -> T:
    return choices[int(random.integers(len(choices)))]


def amplitude(db: float) -> float:
    return float(10 ** (db / 20))


def mean_squares(audio: Audio, length: int) -> Audio:
    rows = audio[: len(audio) // length * length].astype("f4", copy=False).reshape(-1, length)
    return np.asarray(np.einsum("ij,ij->i", rows, rows) / length)


def k_weighted(audio: Audio, rate: int) -> Audio:
    """The filter of BS.1770, as a bilinear transform of its analogue poles and zeros."""
    zeros = [0, 0, -5943.129 + 5976.74j, -5943.129 - 5976.74j]
    poles = [-240, -240, -7471.63 + 7534.19j, -7471.63 - 7534.19j]
    sections = signal.zpk2sos(*signal.bilinear_zpk(zeros, poles, 1.585, rate))
    return np.asarray(signal.sosfilt(sections.astype("f4"), audio.astype("f4", copy=False)))


def active_power(powers: Audio) -> float:
    """The mean of the powers that pass a relative gate of 10 dB."""
    return float(powers[powers >= powers.mean() / 10].mean()) + 1e-20


def at_level(audio: Audio, db: float, rate: int) -> Audio:
    """With an active power of `db`, unweighted."""
    power = active_power(mean_squares(audio, min(len(audio), rate * 4 // 10)))
    return audio.astype("f4") * np.float32(amplitude(db) / power ** 0.5)


def at_loudness(audio: Audio, lufs: float, rate: int) -> Audio:
    powers = mean_squares(k_weighted(audio, rate), min(len(audio), rate // 10))
    blocks = np.convolve(powers, np.ones(4) / 4, "valid") if len(powers) > 4 else powers
    return audio.astype("f4") * np.float32(amplitude(lufs + 0.691) / active_power(blocks) ** 0.5)


def trimmed(audio: Audio, rate: int) -> Audio:
    """Without the quiet at both ends."""
    step = rate // 50
    powers = mean_squares(audio, step)
    loud = np.flatnonzero(powers >= powers.max() * 3e-4)
    return audio[max(loud[0] - 1, 0) * step: (loud[-1] + 2) * step]


def fitted(audio: Audio, frames: int) -> Audio:
    """Cut, or padded with silence."""
    return np.pad(audio[:frames].astype("f4"), (0, max(frames - len(audio), 0)))


def bridged(mask: Audio, longest: int) -> Audio:
    """With every gap of up to `longest` entries filled."""
    filled = mask.copy()
    places = np.flatnonzero(mask)
    for before, after in zip(places, places[1:]):
        if 1 < after - before <= longest + 1:
            filled[before:after] = True
    return filled


def wander(random: Random, frames: int, period: float) -> Audio:
    """A random curve of about unit size that turns every `period` frames."""
    points = random.standard_normal(int(frames / period) + 2)
    return np.interp(np.arange(frames) / period, np.arange(len(points)), points).astype("f4")


def equalized(random: Random, audio: Audio, rate: int, most_db: float = 9) -> Audio:
    """Through two random peaking filters and a random tilt."""
    tilt = random.uniform(-0.06, 0.06) * most_db
    sections = [[1, -max(tilt, 0), 0, 1, min(tilt, 0), 0]]
    for _ in range(2):
        angle = 2 * np.pi * min(80 * 2 ** random.uniform(0, 6), 0.4 * rate) / rate
        width, gain = np.sin(angle) / random.uniform(1, 4), amplitude(random.uniform(
            -most_db, most_db) / 2)
        section = np.array([1 + width * gain, -2 * np.cos(angle), 1 - width * gain,
                            1 + width / gain, -2 * np.cos(angle), 1 - width / gain])
        sections.append(list(section / section[3]))
    return np.asarray(signal.sosfilt(np.array(sections), audio), "f4")


def reverberant(random: Random, audio: Audio, rate: int, seconds: float, wet_db: float) -> Audio:
    frames = int(seconds * rate)
    room = random.standard_normal(frames) * 10 ** (-3 * np.arange(frames) / frames)
    room *= amplitude(wet_db) / np.linalg.norm(room)
    room[0] = 1
    room /= np.linalg.norm(room)
    return np.asarray(signal.oaconvolve(audio, room.astype("f4"))[: len(audio)], "f4")


def band_passed(audio: Audio, rate: int, low: float, high: float, order: int = 2) -> Audio:
    sections = signal.butter(order, [low, min(high, 0.49 * rate)], "band", fs=rate, output="sos")
    return np.asarray(signal.sosfilt(sections, audio), "f4")


def compressed(audio: Audio, rate: int, strength: float) -> Audio:
    """With a share `strength` of its swings in level taken out, down to 30 dB under its mean."""
    step = rate // 100
    powers = signal.lfilter([0.15], [1, -0.85], mean_squares(audio, step))
    gains = (powers / (powers.mean() + 1e-20) + 1e-3) ** (-strength / 2)
    return np.asarray(audio * np.interp(np.arange(len(audio)) / step, np.arange(len(gains)), gains),
                      "f4")
