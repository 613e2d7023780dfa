// The cue for the start of a stream. Its tags come after its start, so the cue is made only when
// its first audio arrives. Later tags, or those for a cue from upstream, can still amend it.
#pragma once

#include <optional>
#include <string>
#include <utility>

#include "gst/common/cue.h"
#include "gst/common/filter_settings.h"
#include "gst/common/gain_tags.h"

namespace loudness::gst {

class StreamCue {
 public:
  // Returns whether the stream is a new one. Sticky events are sent again when pads are relinked,
  // and that starts nothing.
  bool start(GstEvent* stream_start) {
    const gchar* id = nullptr;
    guint group = 0;
    gst_event_parse_stream_start(stream_start, &id);
    gst_event_parse_group_id(stream_start, &group);
    std::pair<guint, std::string> identity(group, id != nullptr ? id : "");
    if (identity == identity_) return false;
    *this = {};
    identity_ = std::move(identity);
    return true;
  }

  // Returns an amendment, if they give one.
  std::optional<Cue> add_tags(GstEvent* event, TagUse use) {
    GstTagList* tags = nullptr;
    gst_event_parse_tag(event, &tags);
    const gchar* title = nullptr;
    if (gst_tag_list_peek_string_index(tags, GST_TAG_TITLE, 0, &title)) title_ = title;
    gains_.add(tags);
    return has_begun_ ? amendment(use) : std::nullopt;
  }

  // Takes any cue that passes.
  void note(const Cue& cue) { opening_ = has_begun_ ? std::nullopt : std::optional(cue); }

  // For the first audio: a cue that is to be sent, an amendment to one that came, or nothing.
  std::optional<Cue> open(const StreamSettings& settings) {
    if (!settings.item_per_stream && settings.use_tags == TagUse::None) {
      opening_.reset();
      return std::nullopt;
    }
    return opening_ ? amendment(settings.use_tags) : tagged(settings.use_tags);
  }

  void begin() { has_begun_ = true; }
  [[nodiscard]] bool has_begun() const { return has_begun_; }

 private:
  [[nodiscard]] Cue tagged(TagUse use) const {
    Cue cue{identity_ ? identity_->second : "", title_, gains_.lufs(use)};
    if (cue.lufs && !ItemCue::takes(*cue.lufs)) cue.lufs.reset();
    return cue;
  }

  std::optional<Cue> amendment(TagUse use) {
    if (!opening_) return std::nullopt;
    const Cue known = tagged(use);
    Cue news;
    news.is_amendment = true;
    if (opening_->title.empty()) news.title = opening_->title = known.title;
    if (!opening_->lufs) news.lufs = opening_->lufs = known.lufs;
    return news.lufs || !news.title.empty() ? std::optional(news) : std::nullopt;
  }

  std::optional<std::pair<guint, std::string>> identity_;
  std::string title_;
  GainTags gains_;
  bool has_begun_ = false;
  std::optional<Cue> opening_;  // the cue of the stream's first frame, while its item lasts
};

}  // namespace loudness::gst
