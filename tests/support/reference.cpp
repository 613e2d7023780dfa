#include "tests/support/reference.h"

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>
#include <numeric>
#include <utility>

namespace loudness::test {
namespace {

using std::numbers::pi;

double lufs(double power) { return -0.691 + 10 * std::log10(power); }

std::vector<double> channel_of(const Audio& audio, std::size_t channel, std::size_t padding = 0) {
  std::vector<double> samples(audio.frames() + 2 * padding);
  for (std::size_t i = 0; i < audio.frames(); ++i) samples[padding + i] = audio.at(i, channel);
  return samples;
}

}  // namespace

double to_db(double amplitude) { return 20 * std::log10(amplitude); }

std::vector<double> filtered(std::span<const Section> sections, std::vector<double> samples) {
  for (const auto& [b0, b1, b2, a1, a2] : sections) {
    std::array<double, 2> x{};
    std::array<double, 2> y{};
    for (double& sample : samples) {
      const double out = b0 * sample + b1 * x[0] + b2 * x[1] - a1 * y[0] - a2 * y[1];
      x = {sample, x[0]};
      y = {out, y[0]};
      sample = out;
    }
  }
  return samples;
}

double response_db(std::span<const Section> sections, double hertz, int rate) {
  const std::complex<double> z = std::polar(1.0, -2 * pi * hertz / rate);
  double gain = 1;
  for (const auto& [b0, b1, b2, a1, a2] : sections) {
    gain *= std::abs((b0 + z * (b1 + z * b2)) / (1.0 + z * (a1 + z * a2)));
  }
  return to_db(gain);
}

std::vector<double> sliding_loudness(const Audio& audio, std::size_t blocks) {
  constexpr std::size_t kBlock = 4800;
  std::vector<double> energy(audio.frames() / kBlock);
  for (std::size_t c = 0; c < audio.channels; ++c) {
    const std::vector<double> weighted = filtered(kStandardK, channel_of(audio, c));
    for (std::size_t i = 0; i < energy.size() * kBlock; ++i) {
      energy[i / kBlock] += weighted[i] * weighted[i];
    }
  }
  std::vector<double> values;
  for (std::size_t first = 0; first + blocks <= energy.size(); ++first) {
    const double sum = std::accumulate(&energy[first], &energy[first] + blocks, 0.0);
    values.push_back(lufs(sum / static_cast<double>(blocks * kBlock)));
  }
  return values;
}

double loudness_range(const Audio& audio) {
  std::vector<double> values = sliding_loudness(audio, 30);
  std::erase_if(values, [](double value) { return value < -70; });
  double power = 0;
  for (const double value : values) power += std::pow(10.0, value / 10);
  const double gate = 10 * std::log10(power / static_cast<double>(values.size())) - 20;
  std::erase_if(values, [=](double value) { return value < gate; });
  std::sort(values.begin(), values.end());
  const auto percentile = [&](double share) {
    const double index = share * static_cast<double>(values.size() - 1);
    return values.at(static_cast<std::size_t>(std::lround(index)));
  };
  return percentile(0.95) - percentile(0.10);
}

const Polyphase& annex2_filter() {
  static const Polyphase filter = [] {
    Polyphase phases{{0.0017089843750, 0.0109863281250, -0.0196533203125, 0.0332031250000,
                      -0.0594482421875, 0.1373291015625, 0.9721679687500, -0.1022949218750,
                      0.0476074218750, -0.0266113281250, 0.0148925781250, -0.0083007812500},
                     {-0.0291748046875, 0.0292968750000, -0.0517578125000, 0.0891113281250,
                      -0.1665039062500, 0.4650878906250, 0.7797851562500, -0.2003173828125,
                      0.1015625000000, -0.0582275390625, 0.0330810546875, -0.0189208984375}};
    phases.reserve(4);
    phases.emplace_back(phases[1].rbegin(), phases[1].rend());
    phases.emplace_back(phases[0].rbegin(), phases[0].rend());
    return phases;
  }();
  return filter;
}

const Polyphase& long_filter() {
  static const Polyphase filter = [] {
    Polyphase phases(16);
    for (std::size_t p = 0; p < phases.size(); ++p) {
      for (int k = -32; k < 32; ++k) {
        const double t = k + static_cast<double>(p) / 16;
        const double window = std::cyl_bessel_i(0.0, 8 * std::sqrt(1 - t * t / (32 * 32)));
        const double sinc = t == 0 ? 1 : std::sin(pi * t) / (pi * t);
        phases[p].push_back(sinc * window / std::cyl_bessel_i(0.0, 8.0));
      }
    }
    return phases;
  }();
  return filter;
}

double sample_peak(const Audio& audio) {
  double peak = 0;
  for (const double sample : audio.samples) peak = std::max(peak, std::abs(sample));
  return to_db(peak);
}

namespace {

// `counts` is asked about the first and the last frame that a value depends on.
template <typename Counts>
double true_peak_where(const Audio& audio, const Polyphase& filter, Counts counts) {
  constexpr std::size_t kGroup = 8;  // sums side by side, which a compiler can vectorize
  double peak = 0;
  for (std::size_t c = 0; c < audio.channels; ++c) {
    const std::size_t length = filter.front().size();
    const std::vector<double> x = channel_of(audio, c, length + kGroup);
    for (const std::vector<double>& taps : filter) {
      for (std::size_t i = length; i + kGroup <= x.size(); i += kGroup) {
        std::array<double, kGroup> sums{};
        for (std::size_t k = 0; k < length; ++k) {
          for (std::size_t j = 0; j < kGroup; ++j) sums[j] += taps[k] * x[i + j - k];
        }
        for (std::size_t j = 0; j < kGroup; ++j) {
          const auto last = static_cast<std::ptrdiff_t>(i + j - length - kGroup);
          if (std::abs(sums[j]) > peak && counts(last + 1 - std::ssize(taps), last)) {
            peak = std::abs(sums[j]);
          }
        }
      }
    }
  }
  return std::max(to_db(peak), sample_peak(audio));
}

}  // namespace

double true_peak(const Audio& audio, const Polyphase& filter) {
  return true_peak_where(audio, filter, [](auto... /*frames*/) { return true; });
}

double worst_true_peak_apart_from(const Audio& audio, std::span<const std::size_t> seams) {
  const auto counts = [&](std::ptrdiff_t first, std::ptrdiff_t last) {
    return std::ranges::none_of(seams, [&](std::size_t seam) {
      return std::cmp_less(first, seam) && std::cmp_less_equal(seam, last);
    });
  };
  return std::max(true_peak_where(audio, annex2_filter(), counts),
                  true_peak_where(audio, long_filter(), counts));
}

double worst_true_peak(const Audio& audio) {
  return std::max(true_peak(audio, annex2_filter()), true_peak(audio, long_filter()));
}

double distortion_db(const Audio& audio, double hertz) {
  const auto phasor = [&](std::size_t i) {
    return std::polar(1.0, 2 * pi * hertz * static_cast<double>(i) / audio.rate);
  };
  const auto frames = static_cast<double>(audio.frames());
  std::complex<double> fundamental;
  for (std::size_t i = 0; i < audio.frames(); ++i) {
    fundamental += 2 * audio.at(i, 0) / frames * std::conj(phasor(i));
  }
  double rest = 0;
  for (std::size_t i = 0; i < audio.frames(); ++i) {
    rest += std::pow(audio.at(i, 0) - (fundamental * phasor(i)).real(), 2) / frames;
  }
  return 10 * std::log10(rest / (std::norm(fundamental) / 2));
}

double gain_at(const Audio& input, const Audio& output, double seconds, double width,
               std::size_t channel) {
  const auto energy = [&](const Audio& audio) {
    const auto x = channel_of(audio.between(seconds - width / 2, seconds + width / 2), channel);
    return std::inner_product(x.begin(), x.end(), x.begin(), 0.0);
  };
  return 10 * std::log10(energy(output) / energy(input));
}

double roughness(const Audio& audio) {
  double most = 0;
  for (std::size_t i = 2; i < audio.frames(); ++i) {
    most = std::max(most, std::abs(audio.at(i, 0) - 2 * audio.at(i - 1, 0) + audio.at(i - 2, 0)));
  }
  return most;
}

}  // namespace loudness::test
