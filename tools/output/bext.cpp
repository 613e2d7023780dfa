#include "tools/output/bext.h"

#include <cmath>

#include "tools/tags/numbers.h"

namespace loudness::tool {

// EBU Tech 3285: from version 2 on, it has five levels in hundredths.
std::string with_levels(std::string bext, const Levels& levels) {
  constexpr std::size_t kVersion = 346;
  constexpr std::size_t kLevels = 412;
  constexpr long kNotSet = 0x7fff;
  if (bext.size() < kLevels + 10 || tags::little_endian(bext.substr(kVersion, 2)) < 2) return bext;
  const LoudnessReading& loudness = levels.loudness;
  std::string fields;
  for (const double level : {loudness.integrated_lufs, loudness.range_lu, levels.max_true_peak_dbtp,
                             loudness.max_momentary_lufs, loudness.max_shortterm_lufs}) {
    fields += tags::little_endian_bytes(
        static_cast<std::uint64_t>(std::isfinite(level) ? std::lround(100 * level) : kNotSet), 2);
  }
  return bext.replace(kLevels, fields.size(), fields);
}

}  // namespace loudness::tool
