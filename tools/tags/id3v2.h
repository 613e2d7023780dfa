// ID3v2.2, 2.3 and 2.4.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "tools/tags/plan.h"

namespace loudness::tags {

// Of the whole tag that has these ten bytes as its header or footer, or else 0.
std::uint64_t id3v2_length(std::string_view header, std::string_view magic = "ID3");

// Whether its frames can be told apart.
bool is_editable_id3v2(std::string_view tag);

// ID3v1 is meant to be Latin-1, but many programs write UTF-8, which may break off in its last
// letter. This gives the whole letters of such a field, and nothing for ASCII or Latin-1.
std::optional<std::string_view> utf8_in_id3v1(std::string_view field);

// The tag after the plan's changes. A home gets the new fields, and is made if `tag` is empty.
// Players ignore ID3v1 beside a tag with any text, so a home that had none repeats `id3v1`.
//
// A frame goes by its description if it is TXXX or COMM, and otherwise by its ID. RVA2 is called
// "RVA2:TRACK" or "RVA2:ALBUM" if it has a gain for all channels.
std::string rewrite_id3v2(std::string_view tag, Plan& plan, bool is_home,
                          std::string_view id3v1 = {});

}  // namespace loudness::tags
