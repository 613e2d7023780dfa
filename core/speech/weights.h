// The network's trained weights.
//
// Each layer has three arrays. Its Steps hold a row of bytes for each output, with one byte for
// each input. A weight is its step times the row's entry in Scales. Biases has the rest.
#pragma once

#include <cstdint>

namespace loudness::speech {

#include "core/speech/weights.inc"

}  // namespace loudness::speech
