// Numbers as file formats store them.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

namespace loudness::tags {

// ID3v2 uses seven bits of each byte.
inline std::uint64_t big_endian(std::string_view bytes, unsigned bits_a_byte = 8) {
  std::uint64_t value = 0;
  for (const char byte : bytes) value = value << bits_a_byte | static_cast<unsigned char>(byte);
  return value;
}

inline std::uint64_t little_endian(std::string_view bytes) {
  return big_endian(std::string(bytes.rbegin(), bytes.rend()));
}

inline std::string little_endian_bytes(std::uint64_t value, std::size_t count,
                                       unsigned bits_a_byte = 8) {
  std::string bytes;
  for (; bytes.size() < count; value >>= bits_a_byte) {
    bytes += static_cast<char>(value & ((1U << bits_a_byte) - 1));
  }
  return bytes;
}

inline std::string big_endian_bytes(std::uint64_t value, std::size_t count,
                                    unsigned bits_a_byte = 8) {
  const std::string bytes = little_endian_bytes(value, count, bits_a_byte);
  return {bytes.rbegin(), bytes.rend()};
}

// Unlike substr(), it gives nothing for what lies past the end.
inline std::string_view slice(std::string_view bytes, std::uint64_t offset,
                              std::uint64_t count = UINT64_MAX) {
  if (offset >= bytes.size()) return {};
  bytes.remove_prefix(static_cast<std::size_t>(offset));
  return count < bytes.size() ? bytes.substr(0, static_cast<std::size_t>(count)) : bytes;
}

inline std::string_view before_nul(std::string_view text) {
  return text.substr(0, text.find('\0'));
}

}  // namespace loudness::tags
