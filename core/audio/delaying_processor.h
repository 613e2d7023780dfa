// The life cycle that the limiter and the leveler share.
#pragma once

#include <cstddef>
#include <cstdint>

#include "core/audio/audio_view.h"

namespace loudness {

// What follows the end of a run.
enum class Seam : std::uint8_t {
  Silence,
  Splice,  // more audio, straight away
};

// Processes audio in place and gives it back delay_frames() later. A run is a stretch of continuous
// audio. The first delay_frames() that it puts out are filler, and its last are got by draining:
//
//   begin_drain(seam), process() on delay_frames() of zeros in any number of pieces, end_drain()
//
// The gain carries on into the next run. After a splice, that run comes out just as it would have
// without the drain. The output never depends on how the audio is cut into calls of process().
class DelayingProcessor {
 public:
  DelayingProcessor() = default;
  DelayingProcessor(const DelayingProcessor&) = delete;
  DelayingProcessor& operator=(const DelayingProcessor&) = delete;
  virtual ~DelayingProcessor() = default;

  [[nodiscard]] virtual std::size_t delay_frames() const noexcept = 0;
  // How many of the next frames that process() puts out are filler.
  [[nodiscard]] virtual std::size_t filler_frames() const noexcept = 0;
  [[nodiscard]] virtual std::uint64_t invalid_samples() const noexcept = 0;

  virtual void process(const AudioView& audio) noexcept = 0;

  virtual void begin_drain(Seam seam) noexcept = 0;
  virtual void end_drain() noexcept = 0;
  // Ends the run and throws away the frames that it still holds.
  virtual void discard() noexcept = 0;

  // Says whether the frames that come out from now on are audio, or only stand in for a gap.
  virtual void set_counted(bool counted) noexcept = 0;
  // Starts a new span for the readings that have one.
  virtual void start_span() noexcept = 0;
};

}  // namespace loudness
