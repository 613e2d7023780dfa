// Sends through FFmpeg's protocols on a thread of its own, and connects again whenever that fails.
#pragma once

#include <atomic>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

#include "tools/monitor/attendance.h"
#include "tools/relay/output.h"
#include "tools/relay/wire.h"

namespace loudness::tool {

class Sender final : public Wire {
 public:
  // Throws Failure if it could never send there, as when the port to listen on is taken.
  static void check(const Output& output);

  Sender(Output output, std::string name) : output_(std::move(output)), name_(std::move(name)) {}
  Sender(const Sender&) = delete;
  Sender& operator=(const Sender&) = delete;
  // What is still waiting gets half a second.
  ~Sender() override;

  void announce(const std::string& mime_type) override;
  std::uint64_t session() override;
  void send(std::uint64_t session, std::string bytes) override;
  void send_title(const std::string& title) override;
  std::optional<std::string> trouble() override;

 private:
  struct Parcel {
    Clock::time_point time;
    std::string bytes;
    bool is_title = false;
  };

  void run();
  std::string connect_and_send();
  int open(Av<AVIOContext>& io, const std::string& url, AvOptions& options,
           Clock::duration patience);
  bool post_title(const std::string& title);

  const Output output_;
  const std::string name_;
  // After either, FFmpeg gives up what it is waiting for.
  std::atomic<Clock::time_point> deadline_{};
  std::atomic<Clock::time_point> last_deadline_ = Clock::time_point::max();

  std::mutex mutex_;  // guards the rest
  std::condition_variable changed_;
  std::string mime_type_;
  std::uint64_t sessions_ = 1;
  std::uint64_t session_ = 1;
  std::deque<Parcel> parcels_;
  std::size_t waiting_bytes_ = 0;
  std::optional<Clock::time_point> calling_since_;
  std::optional<std::string> trouble_;
  bool is_closing_ = false;
  std::thread thread_;
};

}  // namespace loudness::tool
