"""The detector's network, and its weights as C++. core/speech/network.cpp runs the same."""
import torch
from torch import Tensor, nn
from torch.nn.functional import dropout, pad, relu

from .features import BANDS, LAGS, SILENT_BAND, ZONES
from .weights import as_cpp

FRAME_UNITS, STATE_UNITS, LATE_UNITS = 48, 80, 16
# Each output is about the block that came this many before the latest.
QUICK_BLOCKS, CHANGE_BLOCKS, LATE_BLOCKS = 1, 4, 12
# The late output reads the states of these many blocks ago.
LATE_TAPS = (0, 6, 10, 12)


class Network(nn.Module):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__()
        self.frame = nn.Linear(2 * BANDS + ZONES * len(LAGS), FRAME_UNITS)
        self.block = nn.Linear(5 * FRAME_UNITS, STATE_UNITS)
        self.memory = nn.GRU(STATE_UNITS, STATE_UNITS, batch_first=True)
        self.quick = nn.Linear(STATE_UNITS, 3)
        self.hindsight = nn.Linear(len(LATE_TAPS) * STATE_UNITS, LATE_UNITS)
        self.late = nn.Linear(LATE_UNITS, 1)

    def forward(self, features: Tensor) -> Tensor:
        """For each block, the logits of speech, music, a change of scene, and dialogue."""
        bands = features[..., :BANDS]
        change = 2 * (bands - pad(bands[:, :-1], (0, 0, 1, 0), value=SILENT_BAND))
        frames = relu(self.frame(torch.cat([features, change], dim=2)))
        blocks = relu(self.block(frames.reshape(len(frames), -1, 5 * FRAME_UNITS)))
        states, _ = self.memory(dropout(blocks, 0.1, self.training))
        past = torch.cat([pad(states, (0, 0, tap, -tap)) for tap in LATE_TAPS], dim=2)
        return torch.cat([self.quick(states), self.late(relu(self.hindsight(past)))], dim=2)

    def as_cpp(self) -> str:
        gru = self.memory
        layers = {"Frame": (self.frame.weight, self.frame.bias),
                  "Block": (self.block.weight, self.block.bias),
                  "Input": (gru.weight_ih_l0, gru.bias_ih_l0),
                  "State": (gru.weight_hh_l0, gru.bias_hh_l0),
                  "Quick": (self.quick.weight, self.quick.bias),
                  "Hindsight": (self.hindsight.weight, self.hindsight.bias),
                  "Late": (self.late.weight, self.late.bias)}
        return as_cpp({name: (weights.detach().numpy(), biases.detach().numpy())
                       for name, (weights, biases) in layers.items()},
                      "Written by scripts/train-speech. See core/speech/weights.h.")
