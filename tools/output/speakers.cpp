#include "tools/output/speakers.h"

#include <algorithm>
#include <array>
#include <bit>
#include <fstream>
#include <span>

#include "tools/failure.h"

namespace loudness::tool {
namespace {

constexpr guint64 kRears =
    GST_AUDIO_CHANNEL_POSITION_MASK(REAR_LEFT) | GST_AUDIO_CHANNEL_POSITION_MASK(REAR_RIGHT);
constexpr guint64 kSides =
    GST_AUDIO_CHANNEL_POSITION_MASK(SIDE_LEFT) | GST_AUDIO_CHANNEL_POSITION_MASK(SIDE_RIGHT);
constexpr int kSideToRear =
    GST_AUDIO_CHANNEL_POSITION_SIDE_LEFT - GST_AUDIO_CHANNEL_POSITION_REAR_LEFT;

// 0 unless WAV knows every position, and stores them in GStreamer's order.
guint32 wav_mask_of(guint64 mask) {
  constexpr std::array kWavBits{0, 1, 2, 3, 4, 5, 6, 7, 8, -1, 9, 10, 12, 14, -1, -1, 15, 17};
  guint32 wav = 0;
  for (; mask != 0; mask &= mask - 1) {
    const auto position = static_cast<std::size_t>(std::countr_zero(mask));
    if (position >= kWavBits.size() || kWavBits.at(position) < 0) return 0;
    wav |= 1U << kWavBits.at(position);
  }
  return wav;
}

}  // namespace

guint64 mask_of(const GstAudioInfo& format) {
  guint64 mask = 0;
  if (!GST_AUDIO_INFO_IS_UNPOSITIONED(&format)) {
    gst_audio_channel_positions_to_mask(format.position, format.channels, FALSE, &mask);
  }
  return mask;
}

guint64 with_surrounds_at_rear(guint64 mask) {
  return (mask & (kSides | kRears)) == kSides ? mask ^ kSides ^ kRears : mask;
}

void move_surrounds_to_rear(GstElement* audioconvert, const GstAudioInfo& format) {
  const std::span positions(format.position, static_cast<std::size_t>(format.channels));
  std::string rows;
  for (guint64 mask = with_surrounds_at_rear(mask_of(format)); mask != 0; mask &= mask - 1) {
    std::string row;
    for (const int position : positions) {
      const int moved = position - ((kSides >> position & 1) != 0 ? kSideToRear : 0);
      row.append(row.empty() ? "<" : ",")
          .append(moved == std::countr_zero(mask) ? "(float)1" : "(float)0");
    }
    rows.append(rows.empty() ? "<" : ",").append(row).append(">");
  }
  gst_util_set_object_arg(G_OBJECT(audioconvert), "mix-matrix", rows.append(">").c_str());
}

void restore_wav_mask(const std::string& path, guint64 mask) {
  std::fstream file(path, std::ios::in | std::ios::out | std::ios::binary);
  std::string header(44, 0);
  file.read(header.data(), std::ssize(header));
  const bool is_extensible = header.substr(12, 4) == "fmt " && header.substr(20, 2) == "\xfe\xff";
  if (!is_extensible || GST_READ_UINT32_LE(&header[40]) != 0) return;
  GST_WRITE_UINT32_LE(&header[40], wav_mask_of(mask));
  if (!file.seekp(0).write(header.data(), std::ssize(header)).flush()) {
    throw Failure("cannot write its header", true);
  }
}

}  // namespace loudness::tool
