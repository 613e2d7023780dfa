#include "tools/tags/mp4_tracks.h"

#include <algorithm>

#include "tools/tags/boxes.h"
#include "tools/tags/numbers.h"

namespace loudness::tags {
namespace {

std::string body_at(const Box& parent, std::initializer_list<std::string_view> path) {
  const std::vector<Box> found = parent.find(path);
  return found.empty() ? "" : found[0].body();
}

double number_in(std::string_view body, std::size_t offset, std::size_t count) {
  return static_cast<double>(big_endian(slice(body, offset, count)));
}

// Times have 64 bits in version 1 of a box.
std::size_t width_in(const std::string& body) { return body[0] == 1 ? 8 : 4; }

double ticks_a_second(const std::string& header) {
  return number_in(header, 4 + 2 * width_in(header), 4);
}

std::optional<double> seconds_of(const Box& track, double movie_rate) {
  const double rate = ticks_a_second(body_at(track, {"mdia", "mdhd"}));
  const std::string steps = body_at(track, {"mdia", "minf", "stbl", "stts"});
  double ticks = 0;
  for (std::size_t at = 8; at + 8 <= steps.size(); at += 8) {
    ticks += number_in(steps, at, 4) * number_in(steps, at + 4, 4);
  }
  if (ticks == 0 || rate == 0 || movie_rate == 0) return std::nullopt;

  const std::string edits = body_at(track, {"edts", "elst"});
  const std::size_t width = width_in(edits);
  std::optional<double> played;
  for (std::size_t at = 8; at + 2 * width + 4 <= edits.size(); at += 2 * width + 4) {
    if (edits[at + width] == '\xff') continue;  // a wait
    if (played) return std::nullopt;
    // The edit's own length is often rounded to milliseconds, and the samples' is exact.
    const double length = number_in(edits, at, width) / movie_rate;
    const double left = (ticks - number_in(edits, at + width, width)) / rate;
    played = length == 0 || left < length + 1 / movie_rate ? left : length;
  }
  return played.value_or(ticks / rate);
}

}  // namespace

std::vector<Mp4Track> mp4_tracks(const Contents& file) {
  std::vector<Mp4Track> tracks;
  for (const Box& movie : Box::around(file).find({"moov"})) {
    const double rate = ticks_a_second(body_at(movie, {"mvhd"}));
    const bool has_fragments = !movie.find({"mvex"}).empty();
    for (const Box& track : movie.find({"trak"})) {
      const std::string header = body_at(track, {"tkhd"});
      tracks.push_back({static_cast<int>(big_endian(slice(header, 4 + 2 * width_in(header), 4))),
                        std::string(before_nul(body_at(track, {"udta", "name"}))),
                        has_fragments ? std::nullopt : seconds_of(track, rate)});
    }
  }
  return tracks;
}

}  // namespace loudness::tags
