// Takes the bytes that a relay sends. None of this waits.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

namespace loudness::tool {

class Wire {
 public:
  virtual ~Wire() = default;

  // A server is told the type when it is called, so this comes before the first bytes.
  virtual void announce(const std::string& mime_type) = 0;
  // It changes with each connection, whose bytes have to begin with a header. It is 0 in between.
  [[nodiscard]] virtual std::uint64_t session() = 0;
  // They are dropped unless that session is still going on.
  virtual void send(std::uint64_t session, std::string bytes) = 0;
  // For a server that takes it beside the stream. It is passed on after the bytes so far.
  virtual void send_title(const std::string& title) = 0;
  // Why nothing is getting through, if that is so.
  [[nodiscard]] virtual std::optional<std::string> trouble() = 0;
};

}  // namespace loudness::tool
