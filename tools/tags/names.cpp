#include "tools/tags/names.h"

#include <algorithm>
#include <initializer_list>

namespace loudness::tags {
namespace {

bool is_among(std::string_view name, std::initializer_list<std::string_view> names) {
  return std::ranges::count(names, name) > 0;
}

}  // namespace

// The names with RG are those of old versions of VorbisGain, and those with RVA are comments that
// mpg123 reads.
Scope scope_of(std::string_view name) {
  if (is_among(name,
               {"REPLAYGAIN_TRACK_GAIN", "REPLAYGAIN_TRACK_PEAK", "R128_TRACK_GAIN", "RVA2:TRACK",
                "RGAD", "RG_RADIO", "RG_PEAK", "RVA_MIX", "RVA_TRACK", "RVA_RADIO"})) {
    return Scope::Track;
  }
  if (is_among(name, {"REPLAYGAIN_ALBUM_GAIN", "REPLAYGAIN_ALBUM_PEAK", "R128_ALBUM_GAIN",
                      "RVA2:ALBUM", "RG_AUDIOPHILE", "RVA_ALBUM", "RVA_AUDIOPHILE", "RVA_USER"})) {
    return Scope::Album;
  }
  return name == "REPLAYGAIN_REFERENCE_LOUDNESS" ? Scope::Reference : Scope::None;
}

bool is_stale(std::string_view name) {
  const auto is_in_name = [&](std::string_view mark) { return name.find(mark) != name.npos; };
  return scope_of(name) != Scope::None ||
         std::ranges::any_of(
             std::initializer_list<std::string_view>{"REPLAYGAIN_", "R128_", "ITUNNORM", "ITUNSMPB",
                                                     "MP3GAIN_", "WAVEFORMATEXTENSIBLE_"},
             is_in_name) ||
         is_among(name, {"ENCODER", "ENCODING", "ENCODER_OPTIONS", "ENCODING PARAMS", "LENGTH",
                         "\251TOO", "TSSE", "TSS", "TSIZ", "TSI", "MLLT", "MLL", "ASPI", "SEEK",
                         "RVA2", "RVAD", "RVA", "UNKNOWN/RGAD"});
}

}  // namespace loudness::tags
