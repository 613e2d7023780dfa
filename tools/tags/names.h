// What the name of an entry says about it. Names are in upper case, as a Plan has them.
#pragma once

#include <cstdint>
#include <string_view>

namespace loudness::tags {

enum class Scope : std::uint8_t { None, Track, Album, Reference };

// Whose gain or peak it is, in ReplayGain or in any of the forms that players take in its place.
Scope scope_of(std::string_view name);

// Whether it is made wrong by a change of the audio's level and encoding.
bool is_stale(std::string_view name);

}  // namespace loudness::tags
