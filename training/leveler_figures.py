"""Scores the leveler and its peers on held-out recordings, and draws the manual's plot."""
import subprocess
import sys
from collections.abc import Callable
from multiprocessing import get_context

import numpy as np
from matplotlib.figure import Figure

from . import corpus, elements, noises
from .audio import Audio, at_loudness, k_weighted, mean_squares
from .programmes import TARGET, TRIALS, Producer, Programme, Trial, lufs, means

RATE = 16000  # one of the few that webrtcdsp takes
PROGRAMMES = 12  # of each kind
Leveler = Callable[[Programme, Trial], Audio]


def powers(audio: Audio) -> Audio:
    return mean_squares(k_weighted(audio, RATE), RATE // 10).astype("f8")


def ours(lookahead_ms: int) -> Leveler:
    def level(programme: Programme, trial: Trial) -> Audio:
        cues = [int(start) * RATE // 10 for start in programme.starts[:-1] if trial.cued]
        return elements.run(f"loudnessleveler content={trial.content} lookahead-ms={lookahead_ms}",
                            programme.audio, RATE, cues)[0]
    return level


def loudnorm(programme: Programme, _: Trial) -> Audio:
    raw = f"-f f32le -ar {RATE} -ac 1"
    command = f"ffmpeg -v error {raw} -i - -af loudnorm=I={TARGET}:TP=-1 {raw} -"
    return np.frombuffer(subprocess.check_output(
        command.split(), input=programme.audio.astype("f4").tobytes()), "f4")


def webrtcdsp(programme: Programme, _: Trial) -> Audio:
    """It has no loudness target, so its output is given the one gain that suits it best."""
    output = elements.run("audioconvert ! webrtcdsp echo-cancel=false noise-suppression=false "
                          "high-pass-filter=false ! audioconvert ! audio/x-raw,format=F32LE,"
                          "layout=interleaved", programme.audio / 2, RATE)[0]
    return at_loudness(output, TARGET, RATE)


LEVELERS = {"`loudnessleveler`": ours(5), "With `lookahead-ms=1000`": ours(1000),
            "`loudnorm`": loudnorm, "`webrtcdsp`": webrtcdsp}
RECORDINGS = corpus.load(RATE, held_out=True)


def rows_for(trial: Trial) -> str:
    producer = Producer(RECORDINGS, seed=1)
    found: dict[str, list[tuple[str, float]]] = {name: [] for name in LEVELERS}
    for programme in (trial.make(producer) for _ in range(PROGRAMMES)):
        before = powers(programme.audio)
        for name, level in list(LEVELERS.items())[: 2 if trial.cued or trial.content != "auto"
                                                  else 4]:
            found[name] += programme.judge(before,
                                           np.resize(powers(level(programme, trial)), len(before)),
                                           programme.starts)
    table = [means(each) for each in found.values()]
    return "\n".join(f"| {trial.name} | {figure} | " + " | ".join(
        f"{each[figure]:.1f}" if each else "" for each in table) + " |" for figure in trial.aims)


def draw(path: str) -> None:
    """A song, a break of adverts and links, two talkers, a pause, and a quiet song."""
    producer = Producer(RECORDINGS, seed=2)
    advert_break, talkers = producer.advert_break(), producer.talkers()
    parts = {"A whole piece": producer.piece(-15),
             "Links and adverts": advert_break.audio[: advert_break.starts[6] * RATE // 10],
             "Two talkers": talkers.audio[: talkers.starts[8] * RATE // 10],
             "Room tone": producer.noise(noises.room_tone, producer.frames(20), -45),
             "A quiet piece": producer.piece(-31)}
    audio = np.concatenate(list(parts.values()))
    output, messages = elements.run("loudnessleveler post-messages=true", audio, RATE)
    figure = Figure(figsize=(12, 6), layout="constrained")
    above, middle, below = figure.subplots(3, sharex=True)
    for axes, sound, label in ((above, audio, "Input"), (below, output, "Output")):
        shortterm = lufs(np.convolve(powers(sound), np.ones(30) / 30, "same"))
        axes.plot(np.arange(len(shortterm)) / 10, shortterm, linewidth=1)
        axes.axhline(TARGET, color="green", linewidth=0.8)
        axes.set(ylim=(-48, -6), ylabel=f"{label}, short-term LUFS")
    middle.plot(np.arange(len(messages) - 1) / 10, [each["gain"] for each in messages[:-1]], "C3")
    middle.set(ylabel="Gain, dB", xlim=(0, len(audio) / RATE))
    below.set(xlabel="Seconds")
    start = 0.0
    for name, part in parts.items():
        above.text(start + len(part) / RATE / 2, -5, name, ha="center", fontsize=8)
        start += len(part) / RATE
        for axes in (above, middle, below):
            axes.axvline(start, color="grey", linewidth=0.6)
    figure.savefig(path, dpi=90)


def main() -> None:
    print("| Programme | Figure | " + " | ".join(LEVELERS) + " |\n" + "|---" * 6 + "|")
    with get_context("fork").Pool() as pool:
        print("\n".join(pool.map(rows_for, TRIALS, 1)))
    draw(sys.argv[1])


if __name__ == "__main__":
    main()
