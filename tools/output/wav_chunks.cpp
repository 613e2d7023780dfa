#include "tools/output/wav_chunks.h"

#include <cmath>
#include <string>

#include "tools/failure.h"
#include "tools/input/file_end.h"

namespace loudness::tool {
namespace {

std::string little_endian_bytes(std::uint64_t value, std::size_t count) {
  std::string bytes;
  for (; bytes.size() < count; value >>= 8) bytes += static_cast<char>(value & 0xff);
  return bytes;
}

// EBU Tech 3285: from version 2 on, it has five levels in hundredths.
std::string with_levels(std::string bext, const Levels& levels) {
  constexpr std::size_t kVersion = 346;
  constexpr std::size_t kLevels = 412;
  constexpr long kNotSet = 0x7fff;
  if (bext.size() < kLevels + 10 || little_endian(bext.substr(kVersion, 2)) < 2) return bext;
  const LoudnessReading& loudness = levels.loudness;
  std::string fields;
  for (const double level : {loudness.integrated_lufs, loudness.range_lu, levels.max_true_peak_dbtp,
                             loudness.max_momentary_lufs, loudness.max_shortterm_lufs}) {
    fields += little_endian_bytes(
        static_cast<std::uint64_t>(std::isfinite(level) ? std::lround(100 * level) : kNotSet), 2);
  }
  return bext.replace(kLevels, fields.size(), fields);
}

}  // namespace

void append_wav_chunks(const Descriptor& file, std::span<const Metadata::Chunk> chunks,
                       const Levels& levels) {
  if (chunks.empty()) return;
  const auto end = static_cast<std::uint64_t>(lseek(file.get(), 0, SEEK_END));
  std::string tail(end % 2, 0);
  for (const Metadata::Chunk& chunk : chunks) {
    tail += chunk.id + little_endian_bytes(chunk.data.size(), 4);
    tail += chunk.id == "bext" ? with_levels(chunk.data, levels) : chunk.data;
    tail.append(chunk.data.size() % 2, 0);
  }
  char first = 0;
  const bool is_rf64 = pread(file.get(), &first, 1, 1) == 1 && first == 'F';
  const std::uint64_t size = end + tail.size() - 8;
  if (!is_rf64 && size >> 32 != 0) {
    throw Failure("its chunks would take it just past the 4 GiB of a WAV", true);
  }
  if (!file.write_at(end, tail) ||
      !file.write_at(is_rf64 ? 20 : 4, little_endian_bytes(size, is_rf64 ? 8 : 4))) {
    fail_to_write();
  }
}

}  // namespace loudness::tool
