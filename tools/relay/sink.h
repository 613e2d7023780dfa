// Takes the bytes that a relay sends.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "tools/fetch/station_details.h"

namespace loudness::tool {

// What a server is told about the stream when it is called.
struct Announcement {
  std::string mime_type;
  StationDetails station{};
  int kilobits = 0;  // per second, or 0 if that is not known
};

struct OutputFault {
  std::string cause;
  // In microseconds of real time. For an output that has never taken anything, it is the start.
  std::int64_t since_us;
};

// Any thread may call any of this, and none of it waits for the network.
class Sink {
 public:
  virtual ~Sink() = default;

  // This comes before the first bytes. A later one counts from the next connection.
  virtual void announce(const Announcement& announcement) = 0;
  // It changes with each connection, whose bytes have to begin with a header. It is 0 in between.
  [[nodiscard]] virtual std::uint64_t session() = 0;
  // They are dropped unless that session is still going on.
  virtual void send(std::uint64_t session, std::string bytes) = 0;
  // For a server that takes it beside the stream. It is passed on after the bytes so far.
  virtual void send_title(const std::string& title) = 0;
  // Why nothing is getting through, if that is so.
  [[nodiscard]] virtual std::optional<OutputFault> fault() = 0;
  // What has gone wrong since the last call without stopping the stream.
  [[nodiscard]] virtual std::vector<std::string> take_warnings() = 0;
};

}  // namespace loudness::tool
