#include "tests/pipelines/pipeline.h"

#include <gst/app/app.h>

#include <stdexcept>

#include "tests/support/processing.h"

namespace loudness::test {
namespace {

constexpr GstClockTime kPatience = 120 * GST_SECOND;

Owned<GstElement> parse(const std::string& description) {
  GError* error = nullptr;
  GstElement* made =
      gst_parse_launch_full(description.c_str(), nullptr, GST_PARSE_FLAG_FATAL_ERRORS, &error);
  if (made == nullptr) throw std::runtime_error(Owned<GError>(error)->message);
  return Owned<GstElement>(GST_ELEMENT(gst_object_ref_sink(made)));
}

}  // namespace

Pipeline::Pipeline(const std::string& description)
    : pipeline_(parse(description)),
      bus_(gst_element_get_bus(get())),
      mail_(bus_.get(), GST_BUS_PASS) {}

Pipeline::~Pipeline() { gst_element_set_state(get(), GST_STATE_NULL); }

Owned<GstElement> Pipeline::named(const char* name) const {
  return Owned<GstElement>(gst_bin_get_by_name(GST_BIN(get()), name));
}

Recorder& Pipeline::record(GstElement* sink) {
  return recorders_.emplace_back(Owned<GstPad>(gst_element_get_static_pad(sink, "sink")).get());
}

void Pipeline::set_state(GstState state) const {
  gst_element_set_state(get(), state);
  const GstStateChangeReturn result = gst_element_get_state(get(), nullptr, nullptr, kPatience);
  if (result == GST_STATE_CHANGE_FAILURE) throw std::runtime_error(mail_.errors().at(0));
  if (result == GST_STATE_CHANGE_ASYNC) throw std::runtime_error("the state change timed out");
}

void Pipeline::wait_for(GstMessageType type) const {
  const auto types = static_cast<GstMessageType>(type | GST_MESSAGE_ERROR | GST_MESSAGE_LATENCY);
  while (
      const Owned<GstMessage> message{gst_bus_timed_pop_filtered(bus_.get(), kPatience, types)}) {
    if (message->type == type) return;
    if (message->type == GST_MESSAGE_ERROR) throw std::runtime_error(mail_.errors().at(0));
    gst_bin_recalculate_latency(GST_BIN(get()));
  }
  throw std::runtime_error(std::string("no message of type ") + gst_message_type_get_name(type));
}

void Pipeline::seek(double rate, int flags, double from_seconds, double to_seconds) const {
  if (!gst_element_seek(get(), rate, GST_FORMAT_TIME,
                        static_cast<GstSeekFlags>(flags | GST_SEEK_FLAG_ACCURATE),
                        GST_SEEK_TYPE_SET, static_cast<gint64>(from_seconds * 1e9),
                        GST_SEEK_TYPE_SET, static_cast<gint64>(to_seconds * 1e9))) {
    throw std::runtime_error("the seek failed");
  }
  gst_element_get_state(get(), nullptr, nullptr, kPatience);
}

std::string TemporaryFolder::wav(const std::string& name, const Audio& audio) const {
  const Pipeline writer("appsrc name=in format=time ! wavenc ! filesink location=" + file(name));
  gst_element_set_state(writer.get(), GST_STATE_PLAYING);
  offer(writer.named("in").get(), audio, format_of(audio), 0);
  gst_app_src_end_of_stream(GST_APP_SRC(writer.named("in").get()));
  writer.wait_for(GST_MESSAGE_EOS);
  return "file://" + file(name);
}

void offer(GstElement* appsrc, const Audio& audio, const AudioFormat& format, GstClockTime start) {
  gst_app_src_set_caps(GST_APP_SRC(appsrc), caps_of(format).get());
  in_pieces(audio.frames(), {1000}, [&](std::size_t first, std::size_t count) {
    Owned<GstBuffer> buffer = buffer_of(audio.part(first, count), format);
    buffer->pts = start + duration_of(first, audio.rate);
    buffer->duration = start + duration_of(first + count, audio.rate) - buffer->pts;
    gst_app_src_push_buffer(GST_APP_SRC(appsrc), buffer.release());
  });
}

}  // namespace loudness::test
