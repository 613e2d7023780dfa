#include "tools/relay/title_sender.h"

#include <utility>

#include "tools/av.h"
#include "tools/relay/requests.h"

namespace loudness::tool {
namespace {

constexpr std::chrono::seconds kTitleTimeout{5};
// A server takes no title until the audio has begun.
constexpr std::chrono::seconds kTimeForRetries{2};
constexpr std::chrono::milliseconds kRetryPause{500};

}  // namespace

void TitleSender::send(std::string title) {
  worker_.post([this, title = std::move(title)] {
    title_ = title;
    last_try_ = Clock::now() + kTimeForRetries;
  });
}

std::optional<std::string> TitleSender::take_warning() {
  const std::scoped_lock lock(mutex_);
  return std::exchange(warning_, std::nullopt);
}

// Returns when to try again.
Clock::time_point TitleSender::try_to_send() {
  const std::optional<std::string> cause = title_ ? post(*title_) : std::nullopt;
  if (cause && Clock::now() <= last_try_) return Clock::now() + kRetryPause;
  title_.reset();
  const std::scoped_lock lock(mutex_);
  if (cause) warning_ = "the audio goes on without its title, since " + *cause;
  return Clock::now() + std::chrono::hours(1);
}

// Returns why it has failed.
std::optional<std::string> TitleSender::post(const std::string& title) const {
  Connection connection(cutoff_);
  const int code = connection.open(request_for_title(mount_, title), kTitleTimeout);
  if (code == AVERROR_EXIT) return "the server does not answer the request for it";
  if (code < 0) return "the server refuses it (" + error_text(code) + ")";
  if (connection.read().find("<return>0<") != std::string::npos) return "the server refuses it";
  return std::nullopt;
}

}  // namespace loudness::tool
