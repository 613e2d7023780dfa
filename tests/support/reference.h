// Plain double-precision measurements, straight from the standards. They share no code with core.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "tests/support/audio.h"

namespace loudness::test {

double to_db(double amplitude);

// b0, b1, b2, a1, a2
using Section = std::array<double, 5>;
// BS.1770, tables 1 and 2: the K filter at 48 kHz.
inline constexpr std::array<Section, 2> kStandardK{
    Section{1.53512485958697, -2.69169618940638, 1.19839281085285, -1.69065929318241,
            0.73248077421585},
    Section{1, -2, 1, -1.99004745483398, 0.99007225036621}};

std::vector<double> filtered(std::span<const Section> sections, std::vector<double> samples);
double response_db(std::span<const Section> sections, double hertz, int rate);

// Ungated loudness over `blocks` times 100 ms, every 100 ms, of audio at 48 kHz.
std::vector<double> sliding_loudness(const Audio& audio, std::size_t blocks);
// EBU Tech 3342, by sorting, of audio at 48 kHz.
double loudness_range(const Audio& audio);

// One row of taps for each phase of an interpolator.
using Polyphase = std::vector<std::vector<double>>;
const Polyphase& annex2_filter();
// A Kaiser-windowed sinc: 16 phases of 64 taps.
const Polyphase& long_filter();

// In dB, with silence before and after the audio. A true peak is at least the sample peak.
double sample_peak(const Audio& audio);
double true_peak(const Audio& audio, const Polyphase& filter);
// On the Annex 2 filter or the long one, whichever reads higher.
double worst_true_peak(const Audio& audio);
// The same, but not within the long filter's reach of these frames.
double worst_true_peak_apart_from(const Audio& audio, std::span<const std::size_t> seams);

// Everything but the fundamental in the first channel, in dB relative to it. The audio holds a
// whole number of periods.
double distortion_db(const Audio& audio, double hertz);

// The gain in dB that turned `input` into `output` around the given time.
double gain_at(const Audio& input, const Audio& output, double seconds, double width = 0.002,
               std::size_t channel = 0);
// The largest second difference in the first channel. A click shows in it, and a low tone hardly.
double roughness(const Audio& audio);

}  // namespace loudness::test
