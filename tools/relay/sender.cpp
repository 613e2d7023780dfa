#include "tools/relay/sender.h"

#include <glib.h>
#include <netdb.h>

#include <algorithm>
#include <set>
#include <utility>

#include "tools/descriptor.h"
#include "tools/failure.h"
#include "tools/relay/requests.h"

namespace loudness::tool {
namespace {

using std::chrono::steady_clock;

// For a connection to be made, for a write, and for the peer to acknowledge something.
constexpr std::chrono::seconds kSendingTimeout{5};
constexpr std::chrono::seconds kLongestQueue{10};
constexpr std::size_t kMostQueuedBytes = 32 << 20;
constexpr std::chrono::milliseconds kTimeToDrain{200};
constexpr std::chrono::milliseconds kFirstBackOff{500};
constexpr std::chrono::seconds kLastBackOff{4};

constexpr const char* kNoAnswer = "the other end does not answer, or has stopped reading";
constexpr const char* kCannotListen =
    "cannot listen there: the port is taken, or the address is not this machine's";

// Those on which this process has listened. At a reload, the old listener still has its port.
std::mutex own_ports_mutex;
std::set<int> own_ports;

bool can_listen_at(const Address& address) {
  std::string host = address.host().empty() ? "0.0.0.0" : address.host();
  std::erase_if(host, [](char each) { return each == '[' || each == ']'; });
  addrinfo wanted{};
  wanted.ai_flags = AI_NUMERICHOST;
  addrinfo* found = nullptr;
  // A name is not looked up here, where that could hang.
  if (getaddrinfo(host == "localhost" ? "127.0.0.1" : host.c_str(),
                  std::to_string(address.port().value_or(0)).c_str(), &wanted, &found) != 0) {
    return true;
  }
  const Descriptor probe(socket(found->ai_family, SOCK_DGRAM | SOCK_CLOEXEC, 0));
  const bool is_free = bind(probe.get(), found->ai_addr, found->ai_addrlen) == 0;
  freeaddrinfo(found);
  return is_free;
}

std::string cause_of_sending(int code) {
  if (code == AVERROR_EXIT || code == AVERROR(ETIMEDOUT)) return kNoAnswer;
  if (code == AVERROR(EIO) || code == AVERROR_UNKNOWN) return "the connection has broken";
  return error_text(code);
}

// FFmpeg has one code for much of this, so the time that it took has to tell.
std::string cause_of_calling(const Output& output, int code, steady_clock::duration took) {
  if (code == AVERROR_HTTP_UNAUTHORIZED) return "the server refuses the password";
  if (code == AVERROR_HTTP_FORBIDDEN) {
    return "the server refuses it, as when another source has the mount";
  }
  if (output.listens()) return kCannotListen;
  if (code != AVERROR(EIO) && code != AVERROR_UNKNOWN) return cause_of_sending(code);
  const Address& address = output.address();
  const std::string or_unknown =
      g_hostname_is_ip_address(address.host().c_str()) || address.host().starts_with('[')
          ? ""
          : ", or the host is unknown";
  if (address.scheme() == "srt") {
    if (took > std::chrono::seconds(2)) return kNoAnswer;
    return std::string("the other end refuses the call: ") +
           (address.option("passphrase") ? "the passphrase is wrong" : "it wants a passphrase") +
           (address.option("streamid") ? ", or the stream id is wrong" : "") + or_unknown;
  }
  return (output.kind() == Output::Kind::Icecast && address.option("tls")
              ? "the server has no TLS on that port, or its certificate is not trusted"
              : "the connection has failed") +
         or_unknown;
}

}  // namespace

void Sender::check(const Output& output) {
  if (!output.listens()) return;
  const std::scoped_lock lock(own_ports_mutex);
  if (!own_ports.contains(output.port()) && !can_listen_at(output.address())) {
    throw Failure(kCannotListen);
  }
}

Sender::Sender(Output output, std::string name)
    : output_(std::move(output)), name_(std::move(name)), last_sent_us_(g_get_real_time()) {}

Sender::~Sender() {
  {
    const std::scoped_lock lock(mutex_);
    is_closing_ = true;
    *cutoff_ = steady_clock::now() + (calling_since_ ? std::chrono::milliseconds() : kTimeToDrain);
  }
  changed_.notify_one();
  if (thread_.joinable()) thread_.join();
}

void Sender::announce(const Announcement& announcement) {
  const std::scoped_lock lock(mutex_);
  announcement_ = announcement;
  if (announcement_.station.name.empty()) announcement_.station.name = name_;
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
  parcels_.push_back({steady_clock::now(), std::move(bytes)});
  if (waiting_bytes_ > kMostQueuedBytes ||
      parcels_.back().time - parcels_.front().time > kLongestQueue) {
    end_session();
  }
  changed_.notify_one();
}

void Sender::send_title(const std::string& title) {
  const std::scoped_lock lock(mutex_);
  if (session_ == 0 || output_.kind() != Output::Kind::Icecast) return;
  if (!titles_) titles_.emplace(output_.address());
  parcels_.push_back({steady_clock::now(), title, true});
  changed_.notify_one();
}

std::optional<OutputFault> Sender::fault() {
  const std::scoped_lock lock(mutex_);
  if (output_.listens() && calling_since_ &&
      steady_clock::now() - *calling_since_ > kSendingTimeout) {
    cause_ = "nobody has connected to it";
  }
  return cause_ ? std::optional(OutputFault{*cause_, last_sent_us_}) : std::nullopt;
}

std::vector<std::string> Sender::take_warnings() {
  const std::scoped_lock lock(mutex_);
  const std::optional<std::string> warning = titles_ ? titles_->take_warning() : std::nullopt;
  return warning ? std::vector{*warning} : std::vector<std::string>();
}

void Sender::end_session() {
  session_ = 0;
  parcels_.clear();
  waiting_bytes_ = 0;
}

void Sender::run() {
  const Connection::Time born = steady_clock::now();
  bool follows_own_listener = false;
  if (output_.listens()) {
    const std::scoped_lock lock(own_ports_mutex);
    follows_own_listener = !own_ports.insert(output_.port()).second;
  }
  for (steady_clock::duration back_off = kFirstBackOff;;
       back_off = std::min<steady_clock::duration>(2 * back_off, kLastBackOff)) {
    const Connection::Time start = steady_clock::now();
    std::string cause = connect_and_send();
    if (output_.listens() || steady_clock::now() - start > 2 * kSendingTimeout) {
      back_off = kFirstBackOff;
    }
    const bool awaits_port =
        follows_own_listener && cause == kCannotListen && start - born < kSendingTimeout;
    std::unique_lock lock(mutex_);
    end_session();
    calling_since_.reset();
    if (!awaits_port) cause_ = std::move(cause);
    if (changed_.wait_for(lock, back_off, [&] { return is_closing_; })) return;
  }
}

// Returns why it has ended.
std::string Sender::connect_and_send() {
  std::unique_lock lock(mutex_);
  const Request request = request_for_stream(output_.address(), announcement_);
  const Connection::Time start = calling_since_.emplace(steady_clock::now());
  lock.unlock();
  Connection connection(cutoff_);
  const int code = connection.open(
      request, output_.listens() ? std::chrono::seconds(std::chrono::years(100)) : kSendingTimeout);
  if (code < 0) return cause_of_calling(output_, code, steady_clock::now() - start);
  if (output_.kind() != Output::Kind::TransportStream) {
    limit_unacknowledged_time(output_.port(), kSendingTimeout);
  }
  lock.lock();
  calling_since_.reset();
  // What has waited for long would stay as a delay.
  if (session_ == 0 || steady_clock::now() - start > std::chrono::seconds(1)) {
    end_session();
    session_ = ++sessions_;
  }
  lock.unlock();
  return send_all(connection);
}

std::string Sender::send_all(Connection& connection) {
  for (std::unique_lock lock(mutex_);;) {
    changed_.wait_for(lock, std::chrono::seconds(1),
                      [&] { return is_closing_ || session_ == 0 || !parcels_.empty(); });
    if (session_ == 0 || (is_closing_ && parcels_.empty())) {
      return "the other end takes the stream too slowly";
    }
    if (!parcels_.empty()) {
      Parcel parcel = std::move(parcels_.front());
      parcels_.pop_front();
      if (parcel.is_title) {
        if (titles_) titles_->send(std::move(parcel.bytes));
        continue;
      }
      waiting_bytes_ -= parcel.bytes.size();
      lock.unlock();
      const int code = connection.write(parcel.bytes, kSendingTimeout);
      lock.lock();
      if (code == AVERROR(ETIMEDOUT)) {  // The kernel has taken bytes that never arrived.
        last_sent_us_ -= std::chrono::microseconds(kSendingTimeout).count();
      }
      if (code < 0) return cause_of_sending(code);
    }
    cause_.reset();
    last_sent_us_ = g_get_real_time();
  }
}

}  // namespace loudness::tool
