"""Trains the leveler's rider on traces. The same seed gives the same weights."""
import argparse
import pickle
import time
from collections import Counter
from pathlib import Path
from typing import Any

import jax
import optax

from . import rider
from .rider_loss import costs
from .sessions import Batch, Lane, Lessons, next_batch

STREAMS, BLOCKS, MOST_PARTS, REPORT_STEPS, RATE = 36, 2800, 900, 50, 0.008


def train(lessons: Lessons, seed: int, steps: int, output: Path) -> None:
    weights = rider.first_weights(jax.random.PRNGKey(seed))
    schedule = optax.warmup_cosine_decay_schedule(RATE / 10, RATE, 20, steps, RATE / 50)
    optimizer = optax.chain(optax.zero_nans(), optax.clip_by_global_norm(3),
                            optax.adamw(schedule, b2=0.98, weight_decay=0.01))

    def cost(weights: rider.Weights, state: Any, batch: Batch) -> tuple[Any, Any]:
        state, ride = rider.ride(weights, state, batch.stream)
        named = costs(batch, ride)
        return sum(named.values()), (state, named)

    def learn(weights: rider.Weights, momentum: Any, state: Any, batch: Batch) -> tuple[Any, ...]:
        gradient, (state, named) = jax.grad(cost, has_aux=True)(weights, state, batch)
        change, momentum = optimizer.update(gradient, momentum, weights)
        return optax.apply_updates(weights, change), momentum, state, named | {
            "norm": optax.global_norm(gradient)}

    lanes = [Lane(lessons, (seed, number)) for number in range(STREAMS)]
    state = rider.first_state(STREAMS)
    momentum, compiled, start = optimizer.init(weights), jax.jit(learn), time.process_time()
    recent: Counter[str] = Counter()
    for step in range(1, steps + 1):
        weights, momentum, state, named = compiled(weights, momentum, state,
                                                   next_batch(lanes, BLOCKS, MOST_PARTS))
        recent.update({name: float(value) / REPORT_STEPS for name, value in named.items()})
        if step % REPORT_STEPS == 0 or step == steps:
            print(f"Step {step} at {time.process_time() - start:.0f} s: "
                  f"{recent.total() - recent['norm']:.2f};",
                  ", ".join(f"{name} {value:.2f}" for name, value in recent.items()), flush=True)
            recent.clear()
            output.write_bytes(pickle.dumps(jax.device_get(weights)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("traces", type=Path)
    parser.add_argument("output", type=Path)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--steps", type=int, default=3200)
    options = parser.parse_args()
    train(pickle.loads(options.traces.read_bytes()), options.seed, options.steps, options.output)


if __name__ == "__main__":
    main()
