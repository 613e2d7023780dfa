#include "tools/relay/sender.h"

#include <algorithm>

#include "tools/failure.h"

namespace loudness::tool {
namespace {

constexpr std::chrono::seconds kSendingPatience{5};
constexpr std::chrono::seconds kLongestQueue{10};
constexpr std::size_t kMostQueuedBytes = 32 << 20;
constexpr std::chrono::milliseconds kFirstPause{500};
constexpr std::chrono::seconds kLongestPause{4};

std::string cause_of_sending(int code) {
  if (code == AVERROR_EXIT || code == AVERROR(ETIMEDOUT)) {
    return "the other end does not answer, or has stopped reading";
  }
  if (code == AVERROR_HTTP_UNAUTHORIZED) return "the server refuses the password";
  if (code == AVERROR_HTTP_FORBIDDEN) {
    return "the server refuses it, as when another source has the mount";
  }
  if (code == AVERROR(EIO) || code == AVERROR_UNKNOWN) {
    return "the host is unknown, or the connection has failed";
  }
  return error_text(code);
}

}  // namespace

void Sender::check(const Output& output) {
  if (!output.listens()) return;
  Sender sender(output, "");
  Av<AVIOContext> io;
  AvOptions options;
  const int code = sender.open(io, output.url(), options, std::chrono::milliseconds(100));
  if (code >= 0 || code == AVERROR_EXIT) return;
  throw Failure(
      "cannot listen there: the port is taken, the address is not this machine's, or a parameter "
      "is wrong");
}

Sender::~Sender() {
  {
    const std::scoped_lock lock(mutex_);
    is_closing_ = true;
    last_deadline_ = Clock::now() + (calling_since_ ? Clock::duration() : kFirstPause);
  }
  changed_.notify_one();
  if (thread_.joinable()) thread_.join();
}

void Sender::announce(const std::string& mime_type) {
  const std::scoped_lock lock(mutex_);
  mime_type_ = mime_type;
  if (!thread_.joinable()) thread_ = std::thread([this] { run(); });
}

std::uint64_t Sender::session() {
  const std::scoped_lock lock(mutex_);
  return session_;
}

// A queue that has grown too long ends its session, since a stream cannot go on after a hole.
void Sender::send(std::uint64_t session, std::string bytes) {
  const std::scoped_lock lock(mutex_);
  if (session == 0 || session != session_) return;
  waiting_bytes_ += bytes.size();
  parcels_.push_back({Clock::now(), std::move(bytes)});
  if (waiting_bytes_ > kMostQueuedBytes ||
      parcels_.back().time - parcels_.front().time > kLongestQueue) {
    session_ = 0;
  }
  changed_.notify_one();
}

void Sender::send_title(const std::string& title) {
  const std::scoped_lock lock(mutex_);
  if (session_ != 0) parcels_.push_back({Clock::now(), title, true});
}

std::optional<std::string> Sender::trouble() {
  const std::scoped_lock lock(mutex_);
  if (trouble_ || !calling_since_ || Clock::now() - *calling_since_ < kSendingPatience) {
    return trouble_;
  }
  return output_.listens() ? "nobody has connected to it" : cause_of_sending(AVERROR_EXIT);
}

void Sender::run() {
  for (Clock::duration pause = kFirstPause;;
       pause = std::min<Clock::duration>(2 * pause, kLongestPause)) {
    const Clock::time_point start = Clock::now();
    std::string cause = connect_and_send();
    if (output_.listens() || Clock::now() - start > 2 * kSendingPatience) pause = kFirstPause;
    std::unique_lock lock(mutex_);
    session_ = 0;
    calling_since_.reset();
    trouble_ = std::move(cause);
    if (changed_.wait_for(lock, pause, [&] { return is_closing_; })) return;
  }
}

int Sender::open(Av<AVIOContext>& io, const std::string& url, AvOptions& options,
                 Clock::duration patience) {
  const auto is_late = [](void* self) {
    const Sender& sender = *static_cast<Sender*>(self);
    return Clock::now() > std::min(sender.deadline_.load(), sender.last_deadline_.load()) ? 1 : 0;
  };
  const AVIOInterruptCB interrupt{is_late, this};
  deadline_ = Clock::now() + patience;
  AVIOContext* opened = nullptr;
  const int code =
      avio_open2(&opened, url.c_str(), url.starts_with("http") ? AVIO_FLAG_READ : AVIO_FLAG_WRITE,
                 &interrupt, options.get());
  io.reset(opened);
  return code;
}

bool Sender::post_title(const std::string& title) {
  Av<AVIOContext> io;
  AvOptions options;
  options.set("auth_type", "basic");
  return open(io, output_.url_for_title(title), options, std::chrono::seconds(2)) >= 0;
}

// Returns why it has ended.
std::string Sender::connect_and_send() {
  Av<AVIOContext> io;
  std::unique_lock lock(mutex_);
  AvOptions options;
  options.set("pkt_size", "1316");
  options.set("content_type", mime_type_);
  if (!name_.empty()) options.set("ice_name", name_);
  const Clock::time_point start = calling_since_.emplace(Clock::now());
  lock.unlock();
  const int code = open(io, output_.url(), options,
                        output_.listens() ? std::chrono::years(100) : 2 * kSendingPatience);
  if (code < 0) return cause_of_sending(code);
  lock.lock();
  calling_since_.reset();
  trouble_.reset();
  // What has waited for long would stay as a delay.
  if (session_ == 0 || Clock::now() - start > std::chrono::seconds(1)) {
    parcels_.clear();
    waiting_bytes_ = 0;
    session_ = ++sessions_;
  }

  // A server takes no title until the audio has begun.
  constexpr int kTitleAttempts = 5;
  std::string title;
  int attempts_left = 0;
  for (Clock::time_point next_attempt;; lock.lock()) {
    changed_.wait(lock, [&] { return is_closing_ || !parcels_.empty(); });
    if (parcels_.empty() || session_ == 0) return "the other end takes the stream too slowly";
    const Parcel parcel = std::move(parcels_.front());
    parcels_.pop_front();
    waiting_bytes_ -= parcel.is_title ? 0 : parcel.bytes.size();
    lock.unlock();
    deadline_ = Clock::now() + kSendingPatience;
    if (parcel.is_title) {
      std::tie(title, attempts_left, next_attempt) =
          std::tuple(parcel.bytes, kTitleAttempts, Clock::time_point());
    } else {
      avio_write(io.get(), reinterpret_cast<const unsigned char*>(parcel.bytes.data()),
                 static_cast<int>(parcel.bytes.size()));
      avio_flush(io.get());
      if (io->error < 0) return cause_of_sending(io->error);
    }
    if (attempts_left == 0 || Clock::now() < next_attempt) continue;
    attempts_left = post_title(title) ? 0 : attempts_left - 1;
    next_attempt = Clock::now() + kFirstPause;
  }
}

}  // namespace loudness::tool
