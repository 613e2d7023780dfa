#include "tools/decode/reception.h"

#include <algorithm>
#include <span>
#include <utility>

#include "tools/decode/stream_kind.h"
#include "tools/text/text.h"

namespace loudness::tool {
namespace {

// Tables are repeated at least twice a second.
constexpr std::chrono::milliseconds kLongestSettling{1200};
constexpr std::size_t kMostEarlyBytes = 16 << 20;
// A segment of HLS comes all at once, and a relay is not to send it on like that.
constexpr std::size_t kLargestFetch = 4096;

const GstStructure* container_of(GstSample* sample) {
  const GstStructure* caps = gst_caps_get_structure(gst_sample_get_caps(sample), 0);
  return g_str_has_prefix(gst_structure_get_name(caps), "video/") ? caps : nullptr;
}

// GStreamer's own typefinder knows no RTP headers, and takes some 204-byte packets for video.
const std::string& with_typefinder(const std::string& uri) {
  static const bool kIsRegistered = [] {
    const auto find = +[](GstTypeFind* finder, gpointer /*data*/) {
      constexpr guint kBytes = 2048;
      const guint8* head = gst_type_find_peek(finder, 0, kBytes);
      if (head != nullptr && TsFramer::recognizes({reinterpret_cast<const char*>(head), kBytes})) {
        gst_type_find_suggest_simple(finder, GST_TYPE_FIND_MAXIMUM, "video/mpegts", "systemstream",
                                     G_TYPE_BOOLEAN, TRUE, nullptr);
      }
    };
    gst_init(nullptr, nullptr);
    // It comes after those of WAV and the other containers of PCM.
    return gst_type_find_register(nullptr, "loudness-mpegts", GST_RANK_PRIMARY - 1, find, nullptr,
                                  nullptr, nullptr, nullptr) != 0;
  }();
  static_cast<void>(kIsRegistered);
  return uri;
}

}  // namespace

Reception::Reception(const std::string& uri, Player::Gives gives, Look look)
    : look_(std::move(look)), player_(with_typefinder(uri), gives) {}

template <typename Action>
void Reception::for_each(Action action) {
  wants_other_streams_ |=
      std::erase_if(subscriptions_, [](const auto& each) { return each.expired(); }) > 0;
  for (const auto& each : subscriptions_) action(*each.lock());
}

std::shared_ptr<Subscription> Reception::subscribe(const Listing& listing,
                                                   const Selection& selection, AudioSink& sink) {
  auto subscription = std::make_shared<Subscription>(listing, selection, sink);
  subscriptions_.push_back(subscription);
  wants_other_streams_ = true;
  if (!titles_[demuxer_ ? 0 : static_cast<std::size_t>(listing.index)].text().empty()) {
    begin_title(*subscription);
  } else if (demuxer_) {
    const AVFormatContext& format = demuxer_->format();
    const std::string title = format.nb_programs == 0 ? entry(format.metadata, "title") : "";
    const bool is_spliced = std::ranges::any_of(streams_of(format), [&](const AVStream* each) {
      return has_splices(each) && is_in_programme(format, *each, subscription->listing().programme);
    });
    if (is_spliced || !title.empty()) sink.begin_item({.title = title});
  }
  return subscription;
}

void Reception::serve(std::vector<ContainerSink*> container_sinks, bool needs_streams) {
  wants_other_streams_ |= !container_sinks.empty();
  container_sinks_ = std::move(container_sinks);
  needs_streams_ = needs_streams;
}

void Reception::move(Subscription& subscription, const Listing& listing) {
  subscription.move_to(listing);
  wants_other_streams_ = true;
}

void Reception::run() {
  while (wait_for_sample()) {
    GstSample* sample = std::get<Owned<GstSample>>(arrival_.what).get();
    if (const GstStructure* container = container_of(sample)) {
      demultiplex(container);
      break;
    }
    const auto index = static_cast<int>(arrival_.stream);
    const bool has_news = services_.inspect(index, nullptr, SampleDecoder::packet_in(sample));
    if (has_news) list_streams();
    if (!std::exchange(is_settled_, true) || has_news) look_(*this);
    for_each([&](Subscription& each) {
      if (each.listing().index == index) each.take(sample);
    });
    arrival_ = {};
  }
  if (!is_settled_ && !demuxer_) {
    is_settled_ = true;
    look_(*this);
  }
  for_each([](Subscription& each) { each.finish(); });
}

// Returns false at the end.
bool Reception::wait_for_sample() {
  while (!std::holds_alternative<Owned<GstSample>>(arrival_.what)) {
    if (std::holds_alternative<Player::End>(arrival_.what)) return false;
    look_(*this);
    arrival_ = player_.next();
    if (const auto* event = std::get_if<Owned<GstEvent>>(&arrival_.what)) {
      note_event(event->get(), arrival_.stream);
    }
    if (arrival_.stream < titles_.size() ||
        !std::holds_alternative<Player::NewStream>(arrival_.what)) {
      continue;
    }
    titles_.resize(arrival_.stream + 1);
    while (!demuxer_ && streams_.size() < titles_.size()) {
      streams_.push_back({{}, streams_.size(), nullptr, static_cast<int>(streams_.size())});
    }
    if (!demuxer_) list_streams();
  }
  return true;
}

void Reception::note_event(GstEvent* event, std::size_t stream) {
  const auto is_its = [&](const Subscription& each) {
    return demuxer_ || std::cmp_equal(each.listing().index, stream);
  };
  if (gst_event_has_name(event, "loudness-item")) {
    const auto field = [&](const char* name) -> std::string {
      const gchar* text = gst_structure_get_string(gst_event_get_structure(event), name);
      return text != nullptr ? text : "";
    };
    const ItemKind kind =
        field("kind") == name_of(ItemKind::Advert) ? ItemKind::Advert : ItemKind::Programme;
    for_each([&](Subscription& each) {
      if (is_its(each)) each.feeder().sink().begin_item({field("id"), field("title"), kind});
    });
  }
  if (GST_EVENT_TYPE(event) != GST_EVENT_TAG) return;
  GstTagList* tags = nullptr;
  gst_event_parse_tag(event, &tags);
  const gchar* language = nullptr;
  if (!demuxer_ && gst_tag_list_peek_string_index(tags, GST_TAG_LANGUAGE_CODE, 0, &language) &&
      std::exchange(streams_[stream].language, language) != language) {
    list_streams();
  }
  if (!titles_[stream].add(tags)) return;
  for_each([&](Subscription& each) {
    if (is_its(each)) begin_title(each);
  });
}

void Reception::begin_title(Subscription& subscription) const {
  subscription.feeder().sink().begin_item(
      {.title =
           titles_[demuxer_ ? 0 : static_cast<std::size_t>(subscription.listing().index)].text()});
}

void Reception::demultiplex(const GstStructure* caps) {
  const bool is_flv = gst_structure_has_name(caps, "video/x-flv");
  if (!is_flv) framer_.emplace();
  if (is_settled_) throw Unsupported("its streams come in several containers");
  streams_.clear();
  listings_.clear();
  LiveDemuxer& demuxer = demuxer_.emplace([this] { return fetch(); },
                                          [this](Av<AVPacket> packet) { take(std::move(packet)); });
  for (look_(*this); !needs_streams_;) {
    if (fetch().empty()) return;
  }
  early_bytes_ = 0;
  demuxer.run(!is_flv);
  if (!is_settled_) settle();
}

void Reception::take(Av<AVPacket> packet) {
  const AVStream* stream = demuxer_->format().streams[packet->stream_index];
  const bool has_news = is_audio(stream) && services_.inspect(*stream, *packet);
  if (is_settled_) {
    const std::size_t edition = edition_;
    if (has_news) list_streams();
    follow_streams();
    if (edition != edition_) look_(*this);
    route(*packet);
    return look_(*this);
  }
  const auto now = std::chrono::steady_clock::now();
  if (early_packets_.empty()) opened_ = now;
  early_packets_.push_back(std::move(packet));
  if (demuxer_->is_complete() || early_bytes_ > kMostEarlyBytes ||
      now - opened_ > kLongestSettling) {
    settle();
  }
}

void Reception::list_streams() {
  listings_ = services_.added_to(streams_);
  ++edition_;
}

std::string Reception::fetch() {
  std::string bytes;
  if (fetched_ > 0 && !needs_streams_) look_(*this);
  while (bytes.empty() && wait_for_sample()) {
    if (titles_.size() > 1) throw Unsupported("its streams come in several containers");
    GstBuffer* buffer = gst_sample_get_buffer(std::get<Owned<GstSample>>(arrival_.what).get());
    bytes.resize(std::min(gst_buffer_get_size(buffer) - fetched_, kLargestFetch));
    fetched_ += gst_buffer_extract(buffer, fetched_, bytes.data(), bytes.size());
    if (fetched_ == gst_buffer_get_size(buffer)) {
      arrival_ = {};
      fetched_ = 0;
    }
    if (framer_) bytes = framer_->add(bytes);
  }
  if (framer_ && bytes.empty()) bytes = framer_->finish();
  early_bytes_ += bytes.size();
  if (is_settled_) follow_streams();
  for (ContainerSink* container_sink : container_sinks_) {
    if (framer_) container_sink->take_packets(bytes);
  }
  return bytes;
}

void Reception::settle() {
  is_settled_ = true;
  demuxer_->has_news();
  streams_ = demuxer_->listings();
  list_streams();
  look_(*this);
  for (const Av<AVPacket>& packet : std::exchange(early_packets_, {})) route(*packet);
}

// Sound and pictures that nobody wants are not even put together.
void Reception::follow_streams() {
  if (demuxer_->has_news()) {
    streams_ = demuxer_->listings();
    list_streams();
    wants_other_streams_ = true;
  }
  if (!std::exchange(wants_other_streams_, false)) return;
  const AVFormatContext& format = demuxer_->format();
  for (AVStream* stream : streams_of(format)) {
    bool is_wanted = !is_audio(stream) && !is_video(stream);
    for_each([&](const Subscription& each) { is_wanted |= each.listing().stream == stream; });
    for (const ContainerSink* container_sink : container_sinks_) {
      is_wanted |= container_sink->wants(*stream);
    }
    stream->discard = is_wanted ? AVDISCARD_DEFAULT : AVDISCARD_ALL;
  }
}

void Reception::route(const AVPacket& packet) {
  const AVFormatContext& format = demuxer_->format();
  const AVStream& stream = *format.streams[packet.stream_index];
  for_each([&](Subscription& each) {
    if (each.listing().stream == &stream) return each.take(packet);
    if (has_splices(&stream) && is_in_programme(format, stream, each.listing().programme)) {
      each.feeder().announce(packet);
    }
  });
  for (ContainerSink* container_sink : container_sinks_) {
    if (packet.size > 0 && container_sink->wants(stream)) {
      container_sink->take_other(stream, packet);
    }
  }
}

}  // namespace loudness::tool
