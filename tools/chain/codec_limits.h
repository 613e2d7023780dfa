// The rates, layouts and bit rates that each codec takes, and what it does to levels.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "tools/decode/layout.h"

namespace loudness::tool {

inline constexpr std::uint64_t kWavChannels = (1 << 18) - 1;  // that a channel mask can name

// The one of libavcodec's encoders that is used for it.
std::string encoder_name(AVCodecID codec);
bool is_pcm(AVCodecID codec);
bool is_lossless(AVCodecID codec);

// The wanted rate, or the next higher, which keeps all of the sound, or else the highest.
int rate_for(AVCodecID codec, int wanted);

// The layout itself, or one that has it beside silent channels, or else one to mix it down to. The
// layout has to have positions.
Layout layout_for(AVCodecID codec, const Layout& layout);

// In kbit/s and in rising order. Empty if the codec takes any.
std::vector<int> fixed_bit_rates(AVCodecID codec, int rate);

// In bit/s. The encoders' own defaults are for streaming, and these leave little for a second
// generation to lose. Vorbis goes by its quality instead, and has 0.
int usual_bit_rate(AVCodecID codec, const Shape& shape);
int highest_bit_rate(AVCodecID codec, const Shape& shape);

// In dB: how far the encoder usually raises the true peak of limited audio, and its loudness.
double codec_margin_for(AVCodecID codec, const Shape& shape, int bit_rate);
double codec_gain_for(AVCodecID codec, const Shape& shape, int bit_rate);

// Those of an encoder's options, such as the ones that ac3_settings() gives, that it takes for
// this shape. Each that it refuses is left at its default, and gets a line in `warnings`.
std::map<std::string, double> settings_taken(AVCodecID codec, const Shape& shape,
                                             const std::map<std::string, double>& settings,
                                             std::vector<std::string>& warnings);

}  // namespace loudness::tool
