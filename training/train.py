"""Trains the speech detector and writes its weights. The same seed gives the same weights."""
import argparse
import time
from functools import cache
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits, interpolate

from . import corpus
from .audio import Audio
from .features import BANDS, RATE, SILENT_BAND
from .network import CHANGE_BLOCKS, LATE_BLOCKS, QUICK_BLOCKS, Network
from .scenes import EXAMPLE_BLOCKS, SCENES, Studio

BATCH, STEP_EXAMPLES, PART_BLOCKS = 32, 40, 140
recordings = cache(corpus.load)


def batch_of_examples(seed: int, number: int, held_out: bool) -> tuple[Audio, Audio]:
    studio = Studio(recordings(RATE, held_out), (seed, number))
    features, labels = zip(*(studio.example() for _ in range(BATCH)))
    return np.stack(features), np.stack(labels)


def examples(seed: int, batches: int, held_out: bool) -> tuple[Tensor, Tensor]:
    recordings(RATE, held_out)  # before the workers are forked, so that they share it
    with get_context("fork").Pool() as pool:
        made = pool.starmap(batch_of_examples, [(seed, n, held_out) for n in range(batches)], 1)
    features, labels = (torch.from_numpy(np.concatenate(each)) for each in zip(*made))
    return features, labels


def varied(features: Tensor, labels: Tensor) -> tuple[Tensor, Tensor]:
    """A random part, a little out of step with its labels, and with its bands moved and tilted."""
    block = int(torch.randint(EXAMPLE_BLOCKS - PART_BLOCKS, ()))
    frame = max(5 * block + int(torch.randint(-2, 3, ())), 0)
    features = features[:, frame: frame + 5 * PART_BLOCKS].float()
    bands = features[..., :BANDS]
    bands = bands[..., (torch.arange(BANDS) + torch.randint(-1, 2, ())).clamp(0, BANDS - 1)]
    tilt = interpolate(0.15 * torch.randn(len(bands), 1, 9), BANDS, mode="linear")
    features[..., :BANDS] = bands + tilt * (4 * (bands - SILENT_BAND)).clamp(0, 1)
    return features, labels[:, block: block + PART_BLOCKS].float()


def losses(logits: Tensor, labels: Tensor) -> Tensor:
    """One for each output. A false alarm counts for more the louder it is, as in the reading."""
    speech, music, begun, power, _ = labels.unbind(dim=2)
    speech_weight = torch.where(speech > 0, 1.0, 1 + power.clamp(max=4))
    outputs = [(speech, speech_weight, QUICK_BLOCKS), (music, 1 - 0.8 * speech, QUICK_BLOCKS),
               (begun, 1 + 2 * begun, CHANGE_BLOCKS), (speech, speech_weight, LATE_BLOCKS)]
    return torch.stack([
        binary_cross_entropy_with_logits(logits[:, late:, output], truth[:, :-late],
                                         weight[:, :-late])
        for output, (truth, weight, late) in enumerate(outputs)])


def mistakes(logits: Tensor, labels: Tensor) -> str:
    """For each kind of scene, the percentage of its blocks in which `dialogue` is wrong."""
    past = labels[:, :-LATE_BLOCKS]
    wrong = ((logits[:, LATE_BLOCKS:, 3] > 0) != (past[..., 0] > 0)).float()
    return ", ".join(f"{kind} {100 * wrong[past[..., 4] == number].mean():.1f}"
                     for number, kind in enumerate(SCENES))


def train(training: tuple[Tensor, Tensor], held_out: tuple[Tensor, Tensor], steps: int,
          output: Path) -> None:
    network = Network()
    optimizer = torch.optim.AdamW(network.parameters(), weight_decay=0.1)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimizer, 5e-3, total_steps=steps,
                                                   pct_start=0.05)
    emphasis, recent, start = torch.tensor([0.5, 0.4, 0.7, 1]), torch.zeros(4), time.monotonic()
    for step in range(1, steps + 1):
        chosen = torch.randint(len(training[0]), (STEP_EXAMPLES,))
        features, labels = varied(training[0][chosen], training[1][chosen])
        loss = losses(network(features), labels)
        optimizer.zero_grad()
        (loss * emphasis).sum().backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 1)
        optimizer.step()
        schedule.step()
        recent += (loss.detach() - recent) / 100
        if step % 1000 == 0 or step == steps:
            with torch.no_grad():
                logits, labels = network.eval()(held_out[0].float()), held_out[1].float()
            print(f"Step {step} at {time.monotonic() - start:.0f} s. Losses",
                  recent.numpy().round(3), "and held out", losses(logits, labels).numpy().round(3))
            print("  Wrong:", mistakes(logits, labels), flush=True)
            output.write_text(network.train().as_cpp())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--batches", type=int, default=700, help="of examples to make")
    parser.add_argument("--steps", type=int, default=12000)
    options = parser.parse_args()
    torch.set_num_threads(1)
    torch.manual_seed(options.seed)
    held_out = examples(0, 16, held_out=True)
    training = examples(options.seed, options.batches, held_out=False)
    train(training, held_out, options.steps, options.output)


if __name__ == "__main__":
    main()
