#include "tools/report/table.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "tools/report/console.h"
#include "tools/report/text.h"

namespace loudness::tool {
namespace {

constexpr std::size_t kWidestName = 40;  // a longer one gets a line to itself

// In the cells of a terminal.
std::size_t width_of(const std::string& text) {
  std::size_t width = 0;
  for (const char* at = text.c_str(); *at != 0; at = g_utf8_next_char(at)) {
    const gunichar character = g_utf8_get_char(at);
    if (!g_unichar_iszerowidth(character)) width += g_unichar_iswide(character) ? 2 : 1;
  }
  return width;
}

std::string padding(const std::string& text, std::size_t width) {
  std::string spaces(width - std::min(width, width_of(text)), ' ');
  return spaces;
}

std::string row(const std::string& name, std::size_t name_width,
                const std::array<std::string, 5>& cells, const std::string& verdict) {
  constexpr std::array<std::size_t, 5> kWidths{10, 12, 9, 12, 12};
  std::string line = name;
  line += width_of(name) > name_width ? '\n' + padding("", name_width) : padding(name, name_width);
  for (std::size_t i = 0; i < cells.size(); ++i) {
    line += padding(cells.at(i), kWidths.at(i)) + cells.at(i);
  }
  return line + "  " + verdict;
}

}  // namespace

std::optional<std::string> lack_of_loudness(const Summary& summary) {
  if (std::isfinite(summary.lufs())) return std::nullopt;
  if (summary.duration() == 0) return "without a sample";
  if (std::isinf(summary.true_peak())) return "silent";
  return summary.duration() < 400 * GST_MSECOND ? "shorter than 400 ms" : "quieter than -70 LUFS";
}

std::string verdict_text(const Summary& summary, const Delivery& delivery) {
  const double shortterm = summary.number("max-shortterm-loudness");
  const Verdict verdict = judge(delivery, summary.lufs(), shortterm, summary.true_peak());
  if (verdict.compliant()) return "pass";

  std::string text;
  const auto add = [&](const std::string& reason) {
    text.append(text.empty() ? "FAIL: " : ", ").append(reason);
  };
  const double excess = summary.lufs() - delivery.target_lufs;
  if (!verdict.integrated_ok) {
    add(lack_of_loudness(summary).value_or(level(std::abs(excess)) +
                                           (excess > 0 ? " LU too loud" : " LU too quiet")));
  }
  if (!verdict.shortterm_ok) {
    add("short-term " + level(shortterm - delivery.max_shortterm_lufs) + " LU over");
  }
  if (!verdict.peak_ok) {
    add("peak " + level(summary.true_peak() - delivery.ceiling_dbtp) + " dB over");
  }
  return text;
}

Table::Table(const DeliveryChoice& delivery, const std::vector<std::string>& names)
    : delivery_(delivery), name_width_(width_of("(album)")) {
  for (const std::string& name : names) {
    const std::size_t width = width_of(printable(name));
    if (width <= kWidestName) name_width_ = std::max(name_width_, width);
  }
}

void Table::print_row(const std::string& name, const Summary& summary) {
  const Delivery limits = delivery_.in_force();
  if (!std::exchange(has_heading_, true)) {
    print_line(std::string(kProfiles.at(delivery_.profile).name) + ": " +
               level(limits.target_lufs) + " LUFS within " + level(limits.tolerance_lu) +
               " LU, true peak at most " + level(limits.ceiling_dbtp) + " dBTP\n");
    print_line(row("Input", name_width_,
                   {"Duration", "Integrated", "Range", "Max short", "True peak"}, "Verdict"));
  }
  print_line(row(printable(name), name_width_,
                 {clock_time(summary.duration()), level(summary.lufs()) + " LUFS",
                  level(summary.number("loudness-range")) + " LU",
                  level(summary.number("max-shortterm-loudness")) + " LUFS",
                  level(summary.true_peak(), "%+.1f") + " dBTP"},
                 verdict_text(summary, limits)));
}

}  // namespace loudness::tool
