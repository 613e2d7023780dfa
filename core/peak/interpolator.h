// Filters that estimate the waveform between samples.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace loudness {

// The values are those of the `peak-detector` property.
enum class PeakDetector : std::uint8_t {
  Sample = 0,
  Parabolic = 1,
  X2 = 2,
  X4 = 4,
  X8 = 8,
  X16 = 16,
};

struct Interpolator {
  // The points between two samples that it looks at.
  enum class Grid : std::uint8_t {
    Samples,          // none
    Parabola,         // the vertex of a parabola through three samples
    Midpoint,         // 1/2
    OnePair,          // p and 1 - p
    Quarters,         // 1/4, 1/2 and 3/4
    Annex2,           // 1/8, 3/8, 5/8 and 7/8
    Eighths,          // every eighth, refined by parabolas
    FilteredEighths,  // the same, for a low-pass that also changes the samples themselves
    Sixteenths,       // every sixteenth, refined by parabolas
  };
  static constexpr std::size_t kAnnex2Reach = 6;
  // No detector of the meter's looks further than this.
  static constexpr std::size_t kLongestMeterReach = 32;

  // Further out than this, the taps of all phases have nearly the same shape. So Eighths and
  // Sixteenths filter those samples only for the quarters, and mix each phase from the results.
  static constexpr std::size_t kNearReach = 3;

  // What one pair of phases takes of the quarters' even and odd sums, and of the midpoint.
  struct FarShares {
    float even;
    float odd;
    float midpoint;
  };

  Grid grid = Grid::Samples;
  std::size_t reach = 1;  // samples on each side of the interval
  // For each distance from the interval: the even and odd tap of each mirror pair of phases, then
  // the midpoint's.
  std::vector<float> taps;
  std::vector<float> far_taps = {};  // likewise, of the quarters, from kNearReach on
  std::vector<FarShares> far_shares = {};
  // The bound that pruning rests on; see simd/peaks.h.
  float chord_gain = 1;
  float bend_gain = 0;
  float slope_gain = 0;
};

// What the meter measures with.
Interpolator meter_interpolator(PeakDetector detector);

// One interpolator for each kind of true-peak meter that audio at this rate may be checked with.
// Meters differ near the Nyquist frequency, where none of them bounds the others.
std::vector<Interpolator> interpolators_of_known_meters(int rate, PeakDetector precision);

}  // namespace loudness
