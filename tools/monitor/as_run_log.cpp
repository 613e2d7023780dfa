#include "tools/monitor/as_run_log.h"

#include <fcntl.h>
#include <sys/file.h>

#include <algorithm>
#include <utility>

#include "gst/common/utc_text.h"
#include "tools/descriptor.h"
#include "tools/failure.h"
#include "tools/report/csv_row.h"

namespace loudness::tool {
namespace {

constexpr std::string_view kHeading =
    "start,end,uri,type,id,title,alarm,channel,value,cause,measured-seconds,integrated-loudness,"
    "loudness-range,max-momentary-loudness,max-shortterm-loudness,max-true-peak,dialogue-loudness,"
    "dialogue-percent,compliant\n";
constexpr std::size_t kMostPendingBytes = std::size_t{16} << 20;
constexpr off_t kLongestRow = 65536;

void skip(CsvRow& row, int cells) {
  for (; cells > 0; --cells) row.word("");
}

std::string row_for(const std::string& uri, const Period& period, const Delivery& delivery) {
  const Readings& readings = period.readings;
  CsvRow row;
  row.word(gst::utc_text(period.start_us));
  row.word(gst::utc_text(period.end_us));
  row.text(uri);
  row.word(period.kind_name());
  row.text(period.id);
  row.text(period.title);
  skip(row, 4);
  row.number(static_cast<double>(readings.measured_ns) / GST_SECOND);
  for (const double each : {readings.loudness.integrated_lufs, readings.loudness.range_lu,
                            readings.loudness.max_momentary_lufs,
                            readings.loudness.max_shortterm_lufs, readings.max_true_peak_dbtp}) {
    row.number(each);
  }
  row.number(readings.dialogue ? readings.dialogue->lufs : kSilence);
  row.number(readings.dialogue ? readings.dialogue->percent : kSilence);
  row.word(judge(delivery, readings).compliant() ? "true" : "false");
  return row.line() + '\n';
}

// An alarm is written when it is raised, so that a kill cannot lose it, and again when it clears.
std::string row_for(const std::string& uri, const AlarmNews& alarm) {
  CsvRow row;
  row.word(gst::utc_text(alarm.began_us));
  row.word(alarm.active ? "" : gst::utc_text(alarm.ended_us));
  row.text(uri);
  row.word(alarm.active ? "alarm" : "alarm-cleared");
  skip(row, 2);
  row.word(alarm.alarm);
  row.word(alarm.channel > 0 ? std::to_string(alarm.channel) : "");
  row.number(alarm.value);
  row.text(alarm.cause);
  skip(row, 9);
  return row.line() + '\n';
}

std::string bytes_at(const Descriptor& file, off_t offset, std::size_t count) {
  std::string bytes(count, 0);
  bytes.resize(static_cast<std::size_t>(
      std::max<ssize_t>(0, pread(file.get(), bytes.data(), count, offset))));
  return bytes;
}

// What has to come before a new row: the heading, or the end of a row that a power cut has torn.
std::string lead_in(const Descriptor& file, off_t size) {
  const std::string head = bytes_at(file, 0, kHeading.size());
  if (!kHeading.starts_with(head)) throw Failure("it is not an as-run log, and is left as it is");
  if (head.size() < kHeading.size()) return std::string(kHeading.substr(head.size()));
  const std::string tail = bytes_at(file, std::max<off_t>(0, size - kLongestRow), kLongestRow);
  const std::string torn = tail.substr(tail.rfind('\n') + 1);
  if (torn.empty()) return "";
  return std::ranges::count(torn, '"') % 2 != 0 ? "\"\n" : "\n";
}

}  // namespace

AsRunLog::AsRunLog(std::string path, const Delivery& delivery)
    : path_(std::move(path)), delivery_(delivery) {
  flush();
}

void AsRunLog::add(const std::string& uri, const News& news) {
  if (pending_.size() > kMostPendingBytes) return;
  const auto* period = std::get_if<Period>(&news);
  if (period != nullptr && period->kind != Period::Kind::Summary) {
    pending_ += row_for(uri, *period, delivery_);
  }
  if (const auto* alarm = std::get_if<AlarmNews>(&news)) pending_ += row_for(uri, *alarm);
}

// The file is opened each time, so it may be rotated, and it is locked, so monitors may share it.
void AsRunLog::flush() {
  const Descriptor file(open(path_.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666));
  if (!file || flock(file.get(), LOCK_EX) != 0) fail_to_write();
  const off_t size = lseek(file.get(), 0, SEEK_END);
  if (size < 0) throw Failure("the log has to be a file");
  if (!file.write_at(static_cast<std::uint64_t>(size), lead_in(file, size) + pending_)) {
    const int cause = errno;
    if (ftruncate(file.get(), size) == 0) errno = cause;
    fail_to_write();
  }
  pending_.clear();
  fdatasync(file.get());
}

}  // namespace loudness::tool
