// How a long run is asked for.
#pragma once

#include <cstdint>
#include <cstdlib>
#include <string>

namespace loudness::test {

inline std::uint64_t number_from_environment(const char* name, std::uint64_t otherwise) {
  const char* text = std::getenv(name);
  return text != nullptr ? std::stoull(text) : otherwise;
}

}  // namespace loudness::test
