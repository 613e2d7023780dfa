// APEv1 and APEv2.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "tools/tags/plan.h"

namespace loudness::tags {

inline constexpr std::string_view kApeMagic = "APETAGEX";
inline constexpr std::size_t kApeFooterBytes = 32;  // and as many in a header, if it has one

// Of the tag with this footer, not counting its header, or else 0.
std::uint64_t ape_length(std::string_view footer);

// The tag after the plan's changes. A home gets the new fields, and is made if `tag` is empty.
std::string rewrite_ape(std::string_view tag, Plan& plan, bool is_home);

}  // namespace loudness::tags
