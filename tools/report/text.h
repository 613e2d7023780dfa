// Numbers and names as text, the same in every locale.
#pragma once

#include <gst/gst.h>

#include <array>
#include <cmath>
#include <string>

#include "gst/common/handles.h"

namespace loudness::tool {

using gst::Owned;

inline std::string decimal(double value, const char* format = "%.1f") {
  std::array<char, G_ASCII_DTOSTR_BUF_SIZE> text{};
  return g_ascii_formatd(text.data(), text.size(), format, value);
}

// With one decimal, rounded as the verdicts round it, and never "-0.0".
inline std::string level(double value, const char* format = "%.1f") {
  return std::isinf(value) ? "-inf" : decimal(std::round(value * 10) / 10 + 0.0, format);
}

// As m:ss, or h:mm:ss.
inline std::string clock_time(double time) {
  const auto seconds = static_cast<unsigned>(std::llround(time));
  return Owned<gchar>(seconds < 3600 ? g_strdup_printf("%u:%02u", seconds / 60, seconds % 60)
                                     : g_strdup_printf("%u:%02u:%02u", seconds / 3600,
                                                       seconds / 60 % 60, seconds % 60))
      .get();
}

// A file's name may be any bytes.
inline std::string valid_utf8(const std::string& name) {
  return Owned<gchar>(g_utf8_make_valid(name.c_str(), -1)).get();
}

// Also without what would steer a terminal, or is not allowed in XML.
inline std::string printable(const std::string& name) {
  const std::string valid = valid_utf8(name);
  std::string text;
  for (const char* at = valid.c_str(); *at != 0; at = g_utf8_next_char(at)) {
    const gunichar character = g_utf8_get_char(at);
    if (g_unichar_iscntrl(character) || character == 0xfffe || character == 0xffff) {
      text += "\uFFFD";
    } else {
      text.append(at, static_cast<std::size_t>(g_utf8_next_char(at) - at));
    }
  }
  return text;
}

}  // namespace loudness::tool
