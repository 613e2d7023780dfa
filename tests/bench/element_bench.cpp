// What the elements add to core: the cost of a message, and their size in memory.
#include <gst/audio/audio.h>
#include <malloc.h>

#include <chrono>

#include "gst/common/handles.h"
#include "gst/elements.h"
#include "tests/bench/material.h"
#include "tests/support/encoded.h"

namespace loudness::test {
namespace {

using gst::Owned;

constexpr std::size_t kBufferFrames = 480;

// A playing element, with a bus that drops each message.
class Instance {
 public:
  Instance(const char* factory, bool post_messages)
      : element_(GST_ELEMENT(gst_object_ref_sink(gst_element_factory_make(factory, nullptr)))),
        pad_(gst_element_get_static_pad(element_.get(), "sink")) {
    g_object_set(element_.get(), "post-messages", gboolean{post_messages}, "interval",
                 10 * GST_MSECOND, nullptr);
    const Owned<GstBus> bus(gst_bus_new());
    const auto drop = [](GstBus* /*bus*/, GstMessage* message, gpointer self) {
      static_cast<Instance*>(self)->last_.reset(message);
      return GST_BUS_DROP;
    };
    gst_bus_set_sync_handler(bus.get(), drop, this, nullptr);
    gst_element_set_bus(element_.get(), bus.get());
    gst_element_set_state(element_.get(), GST_STATE_PLAYING);

    GstSegment segment;
    gst_segment_init(&segment, GST_FORMAT_TIME);
    const Owned<GstCaps> caps(gst_caps_from_string(
        "audio/x-raw, rate=48000, channels=2, layout=interleaved, format=" GST_AUDIO_NE(F32)));
    const auto swallow = [](GstPad* /*pad*/, GstPadProbeInfo* /*info*/, gpointer /*data*/) {
      return GST_PAD_PROBE_DROP;
    };
    gst_pad_add_probe(Owned<GstPad>(gst_element_get_static_pad(element_.get(), "src")).get(),
                      GST_PAD_PROBE_TYPE_BUFFER, swallow, nullptr, nullptr);
    gst_pad_send_event(pad_.get(), gst_event_new_stream_start("bench"));
    gst_pad_send_event(pad_.get(), gst_event_new_caps(caps.get()));
    gst_pad_send_event(pad_.get(), gst_event_new_segment(&segment));
  }
  Instance(const Instance&) = delete;
  Instance& operator=(const Instance&) = delete;
  ~Instance() { gst_element_set_state(element_.get(), GST_STATE_NULL); }

  // Each buffer makes one message.
  void push(const AudioView& audio) {
    for (std::size_t first = 0; first < audio.frames(); first += kBufferFrames) {
      const AudioView part = audio.slice(first, std::min(kBufferFrames, audio.frames() - first));
      gst_pad_chain(pad_.get(), gst_buffer_new_memdup(part.plane(0), part.plane_bytes()));
    }
  }

  [[nodiscard]] bool has_posted() const { return last_ && last_->type == GST_MESSAGE_ELEMENT; }
  [[nodiscard]] GstElement* element() const { return element_.get(); }
  [[nodiscard]] const GstStructure* last_report() const {
    return gst_message_get_structure(last_.get());
  }

 private:
  Owned<GstElement> element_;
  Owned<GstPad> pad_;
  Owned<GstMessage> last_;
};

// Builds and posts a structure in the usual way, field by field and by name.
class Constants {
 public:
  explicit Constants(const GstStructure* model) : model_(gst_structure_copy(model)) {
    for (gint i = 0; i < gst_structure_n_fields(model); ++i) {
      const char* name = gst_structure_nth_field_name(model_.get(), static_cast<guint>(i));
      fields_.emplace_back(name, gst_structure_get_value(model_.get(), name));
    }
  }

  void post(GstElement* element) const {
    GstStructure* structure = gst_structure_new_empty(gst_structure_get_name(model_.get()));
    for (const auto& [name, value] : fields_) gst_structure_set_value(structure, name, value);
    gst_element_post_message(element, gst_message_new_element(GST_OBJECT_CAST(element), structure));
  }

 private:
  Owned<GstStructure> model_;
  std::vector<std::pair<const char*, const GValue*>> fields_;
};

struct BestTime {
  double seconds = std::numeric_limits<double>::infinity();

  template <typename Work>
  void time(Work work) {
    const auto start = std::chrono::steady_clock::now();
    work();
    const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
    seconds = std::min(seconds, taken.count());
  }
};

// A message's cost is all that posting adds, the taking of the readings included. That is a small
// difference, so each side counts with its best time. A span that ends inside a buffer also has
// that processed in two parts.
void message(benchmark::State& state, const char* factory, bool inside_buffers) {
  const Encoded audio(bench_music().between(0, 2));
  const std::size_t count = audio.view().frames() / kBufferFrames;
  Instance posting(factory, true);
  Instance quiet(factory, false);
  const Encoded earlier(bench_music());
  const auto push_both = [&](const AudioView& part) {
    for (Instance* each : {&posting, &quiet}) each->push(part);
  };
  while (!posting.has_posted()) push_both(earlier.view().slice(0, 1));
  if (inside_buffers) push_both(earlier.view().slice(0, 100));
  push_both(earlier.view().slice(0, earlier.view().frames() / kBufferFrames * kBufferFrames));
  const Constants constants(posting.last_report());
  BestTime with;
  BestTime without;
  BestTime peer;
  while (state.KeepRunning()) {
    with.time([&] { posting.push(audio.view()); });
    without.time([&] { quiet.push(audio.view()); });
    peer.time([&] {
      for (std::size_t i = 0; i < count; ++i) constants.post(posting.element());
    });
  }
  state.counters["message"] = (with.seconds - without.seconds) / static_cast<double>(count);
  state.counters["over constants"] = (with.seconds - without.seconds) / peer.seconds;
}

void memory(benchmark::State& state, const char* factory) {
  const auto heap = [] { return static_cast<double>(mallinfo2().uordblks + mallinfo2().hblkhd); };
  const Encoded audio(bench_music());
  while (state.KeepRunning()) {
    const double before = heap();
    Instance instance(factory, true);
    instance.push(audio.view());
    state.counters["KiB"] = (heap() - before) / 1024;
  }
}

}  // namespace
}  // namespace loudness::test

int main(int argc, char** argv) {
  benchmark::Initialize(&argc, argv);
  gst_init(nullptr, nullptr);
  GST_ELEMENT_REGISTER(ebur128meter, nullptr);
  GST_ELEMENT_REGISTER(truepeaklimiter, nullptr);
  GST_ELEMENT_REGISTER(loudnessleveler, nullptr);
  for (const char* factory : {"ebur128meter", "truepeaklimiter", "loudnessleveler"}) {
    using namespace loudness::test;
    const auto name = [&](const char* what) { return std::string(factory) + what; };
    benchmark::RegisterBenchmark(name("/message").c_str(), message, factory, false);
    benchmark::RegisterBenchmark(name("/message inside a buffer").c_str(), message, factory, true);
    benchmark::RegisterBenchmark(name("/memory").c_str(), memory, factory)->Iterations(2);
  }
  benchmark::RunSpecifiedBenchmarks();
}
