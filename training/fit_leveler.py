"""Fits the leveler's constants to programmes made from the training recordings."""
import argparse
import ctypes
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from . import corpus
from .audio import Audio, amplitude
from .features import RATE
from .programmes import (TARGET, TRIALS, Figures, Producer, Programme, Trial, judge_errors, lufs,
                         means)

ROOT = Path(__file__).resolve().parent.parent
TUNING = ROOT / "core/leveler/tuning.cpp"
NUMBER = re.compile(r"(?<== )[0-9.e+-]+(?=,)")
TRACE_COLUMNS = 14  # the powers of ten hops, and the detector's four outputs
CHANGE_COLUMN = 12
POPULATION, BATCHES = 24, 6
LAB = ctypes.CDLL(str(ROOT / "build/training/libleveler-lab.so"))


@dataclass
class Traced:
    trace: Audio
    before: Audio
    starts: list[int]
    judge: Callable[[Audio, Audio, list[int]], Figures]


def address(array: Audio) -> ctypes.c_void_p:
    return ctypes.c_void_p(array.ctypes.data)


def traced(programme: Programme) -> Traced:
    audio, blocks = programme.audio.astype("f4"), int(programme.starts[-1])
    trace = np.zeros((blocks, TRACE_COLUMNS), "f4")
    LAB.trace(address(audio), RATE, blocks, address(trace))
    return Traced(trace, trace[:, :10].mean(axis=1, dtype="f8"), programme.starts, programme.judge)


def ridden(tuning: Audio, trial: Trial, programme: Traced, waiting_hops: int = 0) -> Audio:
    cued, after = np.zeros(len(programme.trace), "i1"), np.empty(len(programme.trace))
    cued[programme.starts[:-1]] = trial.cued
    LAB.ride(address(tuning), ("auto", "speech", "music").index(trial.content), waiting_hops,
             address(programme.trace), address(cued), len(after), address(after))
    return after


@cache
def tone_steps(*parts: tuple[float, int]) -> Traced:
    """A tone of 1 kHz, with a loudness and a number of seconds for each part."""
    peaks = np.concatenate([np.full(RATE * seconds, amplitude(level + 3.01))
                            for level, seconds in parts])
    tone = peaks * np.sin(2 * np.pi * 1000 / RATE * np.arange(len(peaks)))
    return traced(Programme(tone, [0, 10 * len(tone) // RATE], judge_errors))


def tone_miss(tuning: Audio) -> float:
    """By how many LU it misses what is promised for steps in a tone, with some to spare."""
    def output(*parts: tuple[float, int], hears_changes: bool = True) -> Audio:
        steps = tone_steps(*parts)
        trace = steps.trace.copy()
        trace[:, CHANGE_COLUMN] *= hears_changes
        return lufs(ridden(tuning, TRIALS[0], replace(steps, trace=trace))) - TARGET

    misses = [abs(output((-300, 4), (-33, 12))[85:]).max() - 0.5,
              abs(output((-13, 20), (-33, 25))[340:]).max() - 0.5,
              abs(output((-15, 30), (-29, 25), hears_changes=False)[400:]).max() - 1,
              abs(output((-33, 20), (-13, 10))[218:]).max() - 1,
              output((-23, 20), (-38, 5), (-23, 10))[250:].max() - 1]
    return float(sum(max(miss, 0) for miss in misses))


PROGRAMMES: dict[str, list[Traced]] = {}  # global, so that forked workers share it


def figures(tuning: Audio, trial: Trial, part: slice = slice(None),
            waiting_hops: int = 0) -> dict[str, float]:
    return means([figure for each in PROGRAMMES[trial.name][part] for figure in each.judge(
        each.before, ridden(tuning, trial, each, waiting_hops), each.starts)])


def loss(tuning: Audio, batch: int) -> float:
    """Each figure counts as a share of its aim, and much more once it is over that."""
    shares = [abs(found[name]) / aim for trial in TRIALS
              for found in [figures(tuning, trial, slice(batch, None, BATCHES))]
              for name, aim in trial.aims.items()]
    costs = [0.3 * share + float(np.hypot(1, 3 * max(share - 0.8, 0))) for share in shares]
    return sum(costs) + 3 * tone_miss(tuning)


def fitted(start: Audio, generations: int, step: float) -> Audio:
    """An evolution strategy on the logarithms. Each generation sees a part of the programmes."""
    random, centre, steps = np.random.default_rng(1), np.log(start), np.full(len(start), step)
    ranks = np.maximum(np.log(POPULATION / 2 + 0.5) - np.log(np.arange(1, POPULATION + 1)), 0)
    ranks /= ranks.sum()
    with get_context("fork").Pool() as pool:
        for generation in range(generations):
            half = random.standard_normal((POPULATION // 2, len(centre)))
            moves = np.vstack([half, -half])
            narrowing = 1 - 0.7 * generation / generations
            losses = pool.starmap(loss,
                                  [(np.exp(centre + narrowing * steps * move), generation % BATCHES)
                                   for move in moves])
            best = moves[np.argsort(losses)]
            # The slight pull towards the start keeps a constant that hardly matters from drifting.
            centre += narrowing * steps * (ranks @ best) + 0.01 * (np.log(start) - centre)
            steps *= np.exp(0.04 * (ranks @ best ** 2 - 1))
            if generation % 12 == 0:
                print(f"Generation {generation}: loss {np.median(losses):.1f}", flush=True)
    return np.asarray(np.exp(centre))


def load(held_out: bool) -> None:
    producer = Producer(corpus.load(RATE, held_out), seed=1)
    for trial in TRIALS:
        PROGRAMMES[trial.name] = [traced(trial.make(producer)) for _ in range(trial.count)]


def report(tuning: Audio) -> None:
    for trial in TRIALS:
        now, ahead = figures(tuning, trial), figures(tuning, trial, waiting_hops=99)
        print(f"{trial.name}:",
              ", ".join(f"{name} {now[name]:.2f} ({ahead[name]:.2f})" for name in now))
    print(f"Tones miss by {tone_miss(tuning):.2f} LU. In brackets: with a look-ahead of 1 s.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--generations", type=int, default=60)
    parser.add_argument("--step", type=float, default=0.12)
    options = parser.parse_args()
    load(held_out=False)
    text = TUNING.read_text()
    tuning = fitted(np.array(NUMBER.findall(text), "f8"), options.generations, options.step)
    values = iter(tuning)
    TUNING.write_text(NUMBER.sub(lambda _: f"{next(values):.3g}", text))
    report(tuning)


if __name__ == "__main__":
    main()
