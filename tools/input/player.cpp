#include "tools/input/player.h"

#include <gst/app/gstappsink.h>
#include <gst/audio/audio.h>

#include "tools/failure.h"
#include "tools/input/sample_decoder.h"
#include "tools/report/text.h"

namespace loudness::tool {
namespace {

void relink(GstPad* from, GstElement* to) {
  const Owned<GstPad> entrance(gst_element_get_static_pad(to, "sink"));
  if (const Owned<GstPad> old{gst_pad_get_peer(entrance.get())}) {
    gst_pad_unlink(old.get(), entrance.get());
  }
  gst_pad_link(from, entrance.get());
}

// A source's own message is often only "Could not open resource", and its details name the cause.
std::string cause_in(GstMessage* message) {
  GError* parsed = nullptr;
  gchar* parsed_details = nullptr;
  gst_message_parse_error(message, &parsed, &parsed_details);
  const Owned<GError> error(parsed);
  const Owned<gchar> owned_details(parsed_details);
  const std::string details = owned_details ? owned_details.get() : "";
  // souphttpsrc gives no reason at all when it cannot connect.
  if (GST_IS_URI_HANDLER(message->src) && details.find("reason error") != std::string::npos) {
    return "the connection was refused, or has broken";
  }
  const std::size_t line = details.find('\n');
  if (error->domain != GST_RESOURCE_ERROR || line == std::string::npos) return error->message;
  return std::string(error->message) + " (" +
         details.substr(line + 1, details.find(", URL:", line) - line - 1) + ")";
}

}  // namespace

void Player::check(const std::string& uri) {
  gst_init(nullptr, nullptr);
  const char* scheme = g_uri_peek_scheme(uri.c_str());
  if (scheme == nullptr) throw Unsupported("it is not a URI");
  if (!gst_uri_protocol_is_supported(GST_URI_SRC, scheme)) {
    throw Unsupported(std::string("no GStreamer plugin reads ") + scheme + " URIs");
  }
}

Player::Player(const std::string& uri, std::size_t stream, Gives gives, bool in_real_time)
    : stream_(stream) {
  check(uri);
  GError* error = nullptr;
  GstElement* parsed = gst_parse_launch_full(
      "uridecodebin name=in expose-all-streams=false  audioconvert name=convert ! "
      "capsfilter name=floats caps=audio/x-raw,layout=interleaved,format=" GST_AUDIO_NE(
          F32) "  appsink name=out max-buffers=8 enable-last-sample=false",
      nullptr, GST_PARSE_FLAG_FATAL_ERRORS, &error);
  if (error != nullptr) {
    throw Unsupported(std::string("GStreamer cannot read it: ") + Owned<GError>(error)->message);
  }
  pipeline_.reset(GST_ELEMENT(gst_object_ref_sink(parsed)));
  bus_.reset(gst_element_get_bus(parsed));
  const auto element = [&](const char* name) {
    return Owned<GstElement>(gst_bin_get_by_name(GST_BIN(parsed), name));
  };
  sink_ = element("out");
  converter_ = element("convert");
  floats_ = element("floats");
  g_object_set(sink_.get(), "sync", static_cast<gboolean>(in_real_time), nullptr);
  const Owned<GstElement> decoder = element("in");
  const Owned<GstCaps> caps(gst_caps_from_string(
      (std::string("audio/x-raw; ") + (gives == Gives::Packets ? SampleDecoder::kPackets : ""))
          .c_str()));
  g_object_set(decoder.get(), "uri", uri.c_str(), "caps", caps.get(), nullptr);
  g_signal_connect(decoder.get(), "pad-added", G_CALLBACK(on_pad), this);
  g_signal_connect(decoder.get(), "no-more-pads", G_CALLBACK(on_last_pad), this);
  gst_element_set_state(parsed, GST_STATE_PLAYING);
}

Player::~Player() { gst_element_set_state(pipeline_.get(), GST_STATE_NULL); }

// The decoder shows its streams in the order of their ids, and anew when a programme changes.
void Player::on_pad(GstElement* /*decoder*/, GstPad* pad, Player* self) {
  if (self->pads_++ != self->stream_) return;
  const Owned<GstCaps> caps(gst_pad_query_caps(pad, nullptr));
  if (!gst_structure_has_name(gst_caps_get_structure(caps.get(), 0), "audio/x-raw")) {
    return relink(pad, self->sink_.get());
  }
  relink(Owned<GstPad>(gst_element_get_static_pad(self->floats_.get(), "src")).get(),
         self->sink_.get());
  relink(pad, self->converter_.get());
}

void Player::on_last_pad(GstElement* decoder, Player* self) {
  const std::size_t count = self->pads_.exchange(0);
  if (count > self->stream_) return;
  const Owned<GError> error(g_error_new(GST_STREAM_ERROR, GST_STREAM_ERROR_FAILED,
                                        "it has no audio stream %zu, only %zu", self->stream_ + 1,
                                        count));
  gst_element_post_message(decoder,
                           gst_message_new_error(GST_OBJECT(decoder), error.get(), nullptr));
}

Player::Arrival Player::next() {
  auto* sink = GST_APP_SINK(sink_.get());
  GstMiniObject* object = gst_app_sink_try_pull_object(sink, kWait);
  Arrival arrival;
  if (GST_IS_SAMPLE(object)) arrival = Owned<GstSample>(GST_SAMPLE_CAST(object));
  if (GST_IS_EVENT(object)) arrival = Owned<GstEvent>(GST_EVENT_CAST(object));
  // This also throws away all other messages, which would otherwise pile up.
  if (const Owned<GstMessage> message{gst_bus_pop_filtered(bus_.get(), GST_MESSAGE_ERROR)}) {
    throw Failure(cause_in(message.get()));
  }
  if (object == nullptr && gst_app_sink_is_eos(sink)) return End{};
  return arrival;
}

double Player::seconds() const {
  gint64 duration = 0;
  return gst_element_query_duration(pipeline_.get(), GST_FORMAT_TIME, &duration)
             ? static_cast<double>(duration) / GST_SECOND
             : 0;
}

}  // namespace loudness::tool
