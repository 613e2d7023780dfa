#include "tools/input/playback.h"

#include <gst/pbutils/pbutils.h>

#include <string_view>

#include "tools/failure.h"
#include "tools/input/decoders.h"
#include "tools/interruption.h"
#include "tools/report/text.h"

namespace loudness::tool {
namespace {

constexpr const char* kUndecodable = "it is damaged, or in no format that GStreamer knows";

// decodebin has no header for these.
enum AutoplugChoice : int { kTry, kExpose };

std::string_view media_of(const GstCaps* caps) {
  return gst_caps_get_size(caps) > 0 ? gst_structure_get_name(gst_caps_get_structure(caps, 0)) : "";
}

bool is_picture(const GstCaps* caps) {
  return media_of(caps).starts_with("video/") || media_of(caps).starts_with("image/");
}

}  // namespace

Playback::Playback(const std::string& uri)
    : pipeline_(GST_ELEMENT(gst_object_ref_sink(gst_pipeline_new(nullptr)))),
      bus_(gst_element_get_bus(pipeline_.get())),
      decoder_(add("uridecodebin")) {
  const auto select = +[](GstElement* /*bin*/, GstPad* /*pad*/, GstCaps* caps,
                          GstElementFactory* factory, Playback* self) {
    if (!gst_element_factory_list_is_type(factory, GST_ELEMENT_FACTORY_TYPE_DECODER)) return kTry;
    self->note_decoder(caps);
    return is_picture(caps) ? kExpose : kTry;  // decoding video would only take time
  };
  const auto unknown = +[](GstElement* /*bin*/, GstPad* /*pad*/, GstCaps* caps, Playback* self) {
    const std::scoped_lock lock(self->mutex_);
    self->source_.has_video |= is_picture(caps);
    self->has_undecodable_audio_ |= media_of(caps).starts_with("audio/");
  };
  const auto added =
      +[](GstElement* /*bin*/, GstPad* pad, Playback* self) { self->add_stream(pad); };
  const auto complete = +[](GstElement* /*bin*/, Playback* self) { self->check_for_audio(); };
  g_object_set(decoder_, "uri", uri.c_str(), nullptr);
  g_signal_connect(decoder_, "autoplug-query", G_CALLBACK(ask_for_floats), nullptr);
  g_signal_connect(decoder_, "autoplug-select", G_CALLBACK(select), this);
  g_signal_connect(decoder_, "unknown-type", G_CALLBACK(unknown), this);
  g_signal_connect(decoder_, "pad-added", G_CALLBACK(added), this);
  g_signal_connect(decoder_, "no-more-pads", G_CALLBACK(complete), this);

  const auto on_message = [](GstBus* /*bus*/, GstMessage* message, gpointer self) {
    return static_cast<Playback*>(self)->note_message(message);
  };
  gst_bus_set_sync_handler(bus_.get(), on_message, this, nullptr);

  const auto on_event = [](GstPad* /*pad*/, GstPadProbeInfo* info, gpointer self) {
    GstEvent* event = GST_PAD_PROBE_INFO_EVENT(info);
    static_cast<Playback*>(self)->note_event(event);
    return GST_EVENT_TYPE(event) == GST_EVENT_TAG ? GST_PAD_PROBE_DROP : GST_PAD_PROBE_OK;
  };
  const Owned<GstPad> entrance(gst_element_get_static_pad(append("audioconvert"), "sink"));
  gst_pad_add_probe(entrance.get(), GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, on_event, this, nullptr);
}

Playback::~Playback() { gst_element_set_state(pipeline_.get(), GST_STATE_NULL); }

GstElement* Playback::add(const char* factory) {
  GstElement* element = gst_element_factory_make(factory, nullptr);
  if (element == nullptr) {
    throw Failure(std::string("GStreamer's ") + factory + " is not installed");
  }
  gst_bin_add(GST_BIN(pipeline_.get()), element);
  return element;
}

GstElement* Playback::append(const char* factory) { return chain_.emplace_back(add(factory)); }

void Playback::append_filter(const GstCaps* caps) {
  g_object_set(append("capsfilter"), "caps", caps, nullptr);
}

void Playback::note_decoder(const GstCaps* encoded) {
  const std::scoped_lock lock(mutex_);
  source_.is_lossy |= source_.audio_streams == 0 && is_lossy(encoded);
}

void Playback::add_stream(GstPad* pad) {
  const Owned<GstCaps> caps(gst_pad_query_caps(pad, nullptr));
  const Owned<GstPad> entrance(gst_element_get_static_pad(chain_.front(), "sink"));
  const bool is_audio = media_of(caps.get()) == "audio/x-raw";
  // The links of a chained file take turns, and count as one stream.
  const bool is_another = gst_pad_is_linked(entrance.get());
  if (is_audio && !is_another) gst_pad_link(pad, entrance.get());
  const std::scoped_lock lock(mutex_);
  source_.has_video |= is_picture(caps.get());
  if (is_audio) source_.audio_streams = is_another ? source_.audio_streams + 1 : 1;
}

// Without audio, nothing would ever reach the sink.
void Playback::check_for_audio() {
  std::unique_lock lock(mutex_);
  if (source_.audio_streams > 0) return;
  lock.unlock();
  GST_ELEMENT_ERROR(decoder_, STREAM, WRONG_TYPE, ("it has no audio"), (nullptr));
}

void Playback::note_event(GstEvent* event) {
  const std::scoped_lock lock(mutex_);
  if (GST_EVENT_TYPE(event) == GST_EVENT_TAG) {
    GstTagList* tags = nullptr;
    gst_event_parse_tag(event, &tags);
    gst_tag_list_insert(source_.tags.get(), tags, GST_TAG_MERGE_KEEP);
  } else if (GST_EVENT_TYPE(event) == GST_EVENT_CAPS && source_.format.rate == 0) {
    GstCaps* caps = nullptr;
    gst_event_parse_caps(event, &caps);
    gst_audio_info_from_caps(&source_.format, caps);
  }
}

GstBusSyncReply Playback::note_message(GstMessage* message) {
  if (message->type == GST_MESSAGE_EOS || message->type == GST_MESSAGE_ERROR) return GST_BUS_PASS;
  const Owned<GstMessage> dropped(message);
  if (gst_is_missing_plugin_message(message)) {
    const std::scoped_lock lock(mutex_);
    missing_.emplace(Owned<gchar>(gst_missing_plugin_message_get_description(message)).get());
  } else if (message->type == GST_MESSAGE_STREAM_STATUS) {
    stall_watch_.note(message);
  } else if (message->type == GST_MESSAGE_ELEMENT && listener_) {
    listener_(message);
  } else if (message->type == GST_MESSAGE_WARNING) {
    GError* parsed = nullptr;
    gst_message_parse_warning(message, &parsed, nullptr);
    const Owned<GError> warning(parsed);
    const std::scoped_lock lock(mutex_);
    const bool repeats = !source_.warnings.empty() && source_.warnings.back() == warning->message;
    if (!repeats && !g_error_matches(parsed, GST_STREAM_ERROR, GST_STREAM_ERROR_CODEC_NOT_FOUND)) {
      source_.warnings.emplace_back(warning->message);
    }
  }
  return GST_BUS_DROP;
}

Source Playback::run(const Progress& progress) {
  for (std::size_t i = 1; i < chain_.size(); ++i) {
    if (!gst_element_link(chain_[i - 1], chain_[i])) {
      throw Failure("the encoder does not take this audio", true);
    }
  }
  const bool started =
      gst_element_set_state(pipeline_.get(), GST_STATE_PLAYING) != GST_STATE_CHANGE_FAILURE;
  gint64 duration = -1;
  for (Owned<GstMessage> last; !last;) {
    last.reset(gst_bus_timed_pop(bus_.get(), 100 * GST_MSECOND));
    check_for_interruption();
    if (last && last->type == GST_MESSAGE_ERROR) fail(last.get());
    if (!started || (!last && stall_watch_.poll())) throw Failure(kUndecodable);
    gint64 position = 0;
    if (gst_element_query_duration(chain_.front(), GST_FORMAT_TIME, &duration) && duration > 0 &&
        gst_element_query_position(chain_.front(), GST_FORMAT_TIME, &position)) {
      progress(static_cast<double>(position) / static_cast<double>(duration));
    }
  }
  gst_element_set_state(pipeline_.get(), GST_STATE_NULL);
  source_.declared_duration = static_cast<GstClockTime>(duration);
  return source_;
}

void Playback::fail(GstMessage* error) {
  gst_element_set_state(pipeline_.get(), GST_STATE_NULL);
  GError* parsed = nullptr;
  gchar* details = nullptr;
  gst_message_parse_error(error, &parsed, &details);
  const Owned<GError> cause(parsed);
  const Owned<gchar> debug(details);
  if (error->src == GST_OBJECT(chain_.back()) && cause->domain == GST_RESOURCE_ERROR) {
    // filesink's own text names the temporary file. Its details end with the system's reason.
    const std::string_view all = debug ? debug.get() : "";
    const bool is_full = cause->code == GST_RESOURCE_ERROR_NO_SPACE_LEFT;
    throw Failure("cannot write it: " +
                      std::string(is_full ? "the disk is full" : all.substr(all.rfind('\n') + 1)),
                  true);
  }
  if (source_.audio_streams == 0 && source_.has_video && !has_undecodable_audio_) {
    throw Failure("it has no audio");
  }
  if (source_.audio_streams == 0 && !missing_.empty()) {
    std::string names;
    for (const std::string& name : missing_) names.append(names.empty() ? "" : ", ").append(name);
    throw Failure("a GStreamer plugin is missing: " + names);
  }
  const int rate = source_.format.rate;
  if (rate != 0 && (rate < 1000 || rate > 768000)) {
    throw Failure("its rate of " + std::to_string(rate) + " Hz is not supported");
  }
  const bool is_unknown =
      g_error_matches(parsed, GST_STREAM_ERROR, GST_STREAM_ERROR_TYPE_NOT_FOUND);
  throw Failure(is_unknown ? kUndecodable : cause->message);
}

}  // namespace loudness::tool
