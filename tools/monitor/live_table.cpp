#include "tools/monitor/live_table.h"

#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <utility>

#include "gst/common/utc_text.h"
#include "tools/report/console.h"
#include "tools/report/text.h"

namespace loudness::tool {
namespace {

constexpr std::size_t kCellWidth = 7;

std::vector<std::pair<const char*, std::string>> cells_of(const Station& station,
                                                          bool with_dialogue) {
  const Readings now = station.readings.value_or(Readings{});
  std::vector<std::pair<const char*, std::string>> cells{
      {"M", level(now.loudness.momentary_lufs)},
      {"S", level(now.loudness.shortterm_lufs)},
      {"I", level(now.loudness.integrated_lufs)},
      {"LRA", level(now.loudness.range_lu)},
      {"Peak", level(station.true_peak_dbtp(), "%+.1f")}};
  if (with_dialogue) {
    cells.insert(cells.begin() + 3, {"Dial", level(now.dialogue.value_or(DialogueReading{}).lufs)});
  }
  return cells;
}

std::string state_of(const Station& station) {
  std::string alarms = upper_case(joined(station.active_alarms(), ","));
  if (!alarms.empty()) return alarms;
  return station.connected ? "ok" : "connecting";
}

std::string sentence_for(const AlarmNews& alarm) {
  std::string text = (alarm.active ? "ALARM " : "cleared ") + alarm.alarm;
  if (alarm.channel > 0) text += " in channel " + std::to_string(alarm.channel);
  if (!alarm.active) {
    return text + " after " +
           clock_time(static_cast<double>(alarm.ended_us - alarm.began_us) / G_USEC_PER_SEC);
  }
  return alarm.cause.empty() ? text : text + ": " + alarm.cause;
}

// The end of a URI tells it from the others.
std::string end_of(std::string text, std::size_t width) {
  if (width_of(text) <= width) return text;
  while (width_of(text) >= width) text = g_utf8_next_char(text.c_str());
  return "…" + text;
}

}  // namespace

LiveTable::LiveTable() : is_terminal_(isatty(STDOUT_FILENO) != 0) {}

void LiveTable::print(const Station& station, const News& news) {
  const auto say = [&](gint64 utc_us, const std::string& text) {
    erase();
    print_line(printable(gst::utc_text(utc_us) + "  " + station.name + "  " + text));
  };
  if (const auto* reading = std::get_if<LiveReading>(&news); reading != nullptr && !is_terminal_) {
    std::string text;
    for (const auto& [name, value] : cells_of(station, reading->readings.dialogue.has_value())) {
      text.append(name).append(" ").append(value).append("  ");
    }
    say(reading->utc_us, text + state_of(station));
  }
  if (const auto* item = std::get_if<Period>(&news);
      item != nullptr && item->kind == Period::Kind::Item) {
    say(item->start_us,
        "item of " + clock_time(static_cast<double>(item->readings.measured_ns) / GST_SECOND) +
            " at " + level(item->readings.loudness.integrated_lufs) + " LUFS: " + item->title);
  }
  if (const auto* alarm = std::get_if<AlarmNews>(&news)) {
    say(alarm->active ? alarm->began_us : alarm->ended_us, sentence_for(*alarm));
  }
}

void LiveTable::draw(const std::vector<Station>& stations) {
  if (!is_terminal_) return;
  winsize size{};
  if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) != 0 || size.ws_col == 0) size = {24, 80, 0, 0};
  const bool with_dialogue = std::ranges::any_of(
      stations, [](const Station& each) { return each.readings && each.readings->dialogue; });
  std::size_t name_width = 6;
  std::size_t state_width = 10;
  for (const Station& station : stations) {
    name_width = std::max(
        name_width, std::min<std::size_t>(width_of(printable(station.name)), size.ws_col / 3));
    state_width = std::max(state_width, state_of(station).size());
  }

  std::string heading = "Stream" + padding("Stream", name_width);
  for (const auto& [name, value] : cells_of({}, with_dialogue)) {
    heading += padding(name, kCellWidth) + name;
  }
  std::vector<std::string> lines{heading + "  State" + padding("State", state_width) + "  Title"};
  // What scrolls off the top could not be erased. Streams with an alarm come first then.
  std::vector<const Station*> shown(stations.size());
  std::ranges::transform(stations, shown.begin(), [](const Station& each) { return &each; });
  const auto room = static_cast<std::size_t>(std::max(size.ws_row - 3, 1));
  if (shown.size() > room) {
    std::stable_partition(shown.begin(), shown.end(),
                          [](const Station* each) { return !each->active_alarms().empty(); });
  }
  shown.resize(std::min(shown.size(), room));
  for (const Station* station : shown) {
    std::string line = end_of(printable(station->name), name_width);
    line += padding(line, name_width);
    for (const auto& [name, value] : cells_of(*station, with_dialogue)) {
      line += station->readings ? padding(value, kCellWidth) + value : padding("", kCellWidth);
    }
    const std::string state = state_of(*station);
    lines.push_back(line.append("  ")
                        .append(state)
                        .append(padding(state, state_width + 2))
                        .append(printable(station->title)));
  }
  if (shown.size() < stations.size()) {
    lines.push_back("and " + std::to_string(stations.size() - shown.size()) + " more");
  }

  // Wrapping is off meanwhile, so that each line takes one row however long it is.
  erase();
  std::fputs(("\033[?7l" + joined(lines, "\n") + "\033[?7h\n").c_str(), stdout);
  std::fflush(stdout);
  lines_ = lines.size();
}

void LiveTable::erase() {
  if (lines_ > 0) std::printf("\033[%zuA\r\033[J", std::exchange(lines_, 0));
}

}  // namespace loudness::tool
