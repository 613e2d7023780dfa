"""Programmes as the rider hears them: for each block, ten powers and the detector's opinions."""
import ctypes
import pickle
import sys
from dataclasses import dataclass
from functools import cache
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from . import corpus, features
from .audio import Audio
from .producer import Producer
from .programmes import Role, any_item
from .trials import LESSONS

HOPS, SPEECH, MUSIC, CHANGE = slice(0, 10), 10, 11, 12
OPENING_BLOCKS, BATCH = 30, 10
tracer = cache(ctypes.CDLL)


@dataclass
class Trace:
    blocks: Audio  # as heard after a hard cut from some other sound
    opening: Audio  # the first of them, as heard after a silence
    starts: list[int]
    roles: list[Role]
    is_speech: list[bool]


def traced(library: Path, audio: Audio, rate: int) -> Audio:
    audio = np.ascontiguousarray(audio, "f4")
    blocks = np.empty((len(audio) * 10 // rate, 14), "f4")
    tracer(library).trace(audio.ctypes, rate, len(blocks), blocks.ctypes)
    return blocks[:, : CHANGE + 1]


@cache
def producer() -> Producer:
    return Producer(corpus.load(features.RATE, held_out=False), 0)


def batch_of_traces(library: Path, seed: int, lesson: int, number: int) -> list[Trace]:
    p, traces = producer().seeded((seed, lesson, number)), []
    for _ in range(BATCH):
        programme = LESSONS[lesson].make(p)
        audio, before = programme.audio(), any_item(p, 3, p.near_target(8)).audio
        traces.append(Trace(traced(library, np.r_[before, audio], p.rate)[len(before) // p.block:],
                            traced(library, audio[: OPENING_BLOCKS * p.block], p.rate),
                            programme.starts(p.rate), [part.role for part in programme.parts],
                            [part.is_speech for part in programme.parts]))
    return traces


def traces_of_lessons(library: Path, seed: int) -> list[list[Trace]]:
    producer()  # before the workers are forked, so that they share it
    with get_context("fork").Pool() as pool:
        work = [pool.starmap_async(batch_of_traces, [
            (library, seed, place, number) for number in range(lesson.count // BATCH)], 1)
            for place, lesson in enumerate(LESSONS)]
        return [sum(each.get(), []) for each in work]


if __name__ == "__main__":
    # Under its own name, so that what it pickles can be read elsewhere.
    from .traces import traces_of_lessons as make
    Path(sys.argv[2]).write_bytes(pickle.dumps(make(Path(sys.argv[1]), seed=1)))
