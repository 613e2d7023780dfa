// Ctrl-C or a closed pipe unwinds the stack, so that no temporary file stays behind.
#pragma once

#include <atomic>
#include <csignal>

namespace loudness::tool {

struct Interrupted {};

inline std::atomic<int> caught_signal = 0;

inline void catch_signals() {
  for (const int number : {SIGINT, SIGTERM, SIGHUP, SIGPIPE}) {
    // One that was ignored, as under nohup, stays so.
    if (std::signal(number, [](int caught) { caught_signal = caught; }) == SIG_IGN) {
      std::signal(number, SIG_IGN);
    }
  }
  std::signal(SIGXFSZ, SIG_IGN);  // the write fails instead, as on a full disk
}

inline void check_for_interruption() {
  if (caught_signal != 0) throw Interrupted{};
}

// Ends the process as the signal would have, which is how a shell knows to stop its script too.
inline void pass_signal_on() {
  std::signal(caught_signal, SIG_DFL);
  std::raise(caught_signal);
}

}  // namespace loudness::tool
