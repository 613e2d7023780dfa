// Measures audio with core's meter.
#pragma once

#include <vector>

#include "core/meter/meter.h"
#include "tests/support/processing.h"

namespace loudness::test {

class TestMeter : public Meter {
 public:
  explicit TestMeter(PeakDetector detector = PeakDetector::X4) { set_detector(detector); }

  MeterReading add(const Audio& audio, const Sizes& sizes = {4096}) {
    configure(audio.rate, audio.channels);
    feed(*this, Encoded(audio).view(), sizes);
    return reading();
  }
};

// Without the readings of each channel, which die with the meter.
inline MeterReading measure(const Audio& audio, PeakDetector detector = PeakDetector::X4,
                            const Sizes& sizes = {4096}) {
  TestMeter meter(detector);
  meter.add(audio, sizes);
  meter.finish();
  MeterReading reading = meter.reading();
  reading.span_peaks = reading.programme_peaks = {};
  return reading;
}

}  // namespace loudness::test
