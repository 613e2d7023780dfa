// Sends to an output on a thread of its own, and reconnects whenever that fails.
#pragma once

#include <chrono>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

#include "tools/relay/connection.h"
#include "tools/relay/output.h"
#include "tools/relay/sink.h"
#include "tools/relay/title_sender.h"

namespace loudness::tool {

class Sender final : public Sink {
 public:
  // Throws Failure if it could never send there, as when the port to listen on is taken.
  static void check(const Output& output);

  // The name is the station's, unless the address or the announcement has one.
  Sender(Output output, std::string name);
  Sender(const Sender&) = delete;
  Sender& operator=(const Sender&) = delete;
  // What is still waiting gets a fifth of a second.
  ~Sender() override;

  void announce(const Announcement& announcement) override;
  std::uint64_t session() override;
  void send(std::uint64_t session, std::string bytes) override;
  void send_title(const std::string& title) override;
  std::optional<OutputFault> fault() override;
  std::vector<std::string> take_warnings() override;

 private:
  struct Parcel {
    Connection::Time time;
    std::string bytes;
    bool is_title = false;
  };

  void run();
  std::string connect_and_send();
  std::string send_all(Connection& connection);
  void end_session();

  const Output output_;
  const std::string name_;
  const Connection::Cutoff cutoff_ =
      std::make_shared<std::atomic<Connection::Time>>(Connection::Time::max());

  std::mutex mutex_;  // guards the rest
  std::condition_variable changed_;
  Announcement announcement_;
  std::uint64_t sessions_ = 1;
  std::uint64_t session_ = 1;  // The first bytes wait for the first connection.
  std::deque<Parcel> parcels_;
  std::size_t waiting_bytes_ = 0;
  std::optional<Connection::Time> calling_since_;
  std::optional<std::string> cause_;
  std::int64_t last_sent_us_;
  bool is_closing_ = false;
  std::optional<TitleSender> titles_;
  std::thread thread_;
};

}  // namespace loudness::tool
