// Gives titles to an Icecast server on a thread of its own, so that they never hold up the audio.
#pragma once

#include <mutex>
#include <optional>
#include <string>
#include <utility>

#include "tools/fetch/address.h"
#include "tools/relay/connection.h"
#include "tools/relay/worker.h"

namespace loudness::tool {

class TitleSender {
 public:
  explicit TitleSender(Address mount) : mount_(std::move(mount)) {}
  TitleSender(const TitleSender&) = delete;
  TitleSender& operator=(const TitleSender&) = delete;
  ~TitleSender() { *cutoff_ = Clock::now(); }

  // It takes the place of one that is still waiting.
  void send(std::string title);
  // Why the last title has not arrived, if that is news.
  std::optional<std::string> take_warning();

 private:
  Clock::time_point try_to_send();
  [[nodiscard]] std::optional<std::string> post(const std::string& title) const;

  const Address mount_;
  const Connection::Cutoff cutoff_ =
      std::make_shared<std::atomic<Connection::Time>>(Connection::Time::max());

  std::mutex mutex_;  // guards the next
  std::optional<std::string> warning_;

  // The worker's own.
  std::optional<std::string> title_;
  Clock::time_point last_try_;
  Worker worker_{[this] { return try_to_send(); }};
};

}  // namespace loudness::tool
