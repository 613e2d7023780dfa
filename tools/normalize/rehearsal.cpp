#include "tools/normalize/rehearsal.h"

#include <deque>

#include "tools/chain/background.h"

namespace loudness::tool {
namespace {

class TrackMeasurer final : public TrackSink {
 public:
  TrackMeasurer(const Shape& shape, const MeasureSettings& settings)
      : format_{SampleFormat::F64, shape.rate, shape.layout.size()},
        measurer_(settings),
        background_({batch_samples(shape)}, [this](const Background::Batch& batch) {
          measure(batch.samples);
          return nullptr;
        }) {
    measurer_.configure(shape);
  }

  void add(std::span<const double> interleaved) override { background_.add(interleaved); }
  void finish() override { background_.finish(); }
  Measured result() { return measurer_.finish(); }

 private:
  void measure(std::span<const double> interleaved) {
    void* const plane = const_cast<double*>(interleaved.data());
    measurer_.add({format_, &plane, interleaved.size() / format_.channels});
  }

  AudioFormat format_;
  Measurer measurer_;
  Background background_;
};

}  // namespace

std::vector<Measured> rehearse(const FileOrder& order, const MeasureSettings& settings,
                               const Progress& progress) {
  std::deque<TrackMeasurer> measurers;
  std::deque<TrackWriter> writers;
  for (const StreamOrder& stream : order.streams) {
    const Shape& shape = stream.encoding->shape;
    writers.emplace_back(shape, stream.limiting, stream.curve)
        .begin_track(measurers.emplace_back(shape, settings), stream.dips);
  }
  read_into(writers, order, nullptr, progress);
  std::vector<Measured> results;
  for (TrackWriter& writer : writers) {
    writer.finish();
    results.push_back(measurers[results.size()].result());
  }
  return results;
}

}  // namespace loudness::tool
