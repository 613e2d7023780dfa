// Notices a demuxer that has given up without a word.
#pragma once

#include <gst/gst.h>

#include <algorithm>
#include <memory>
#include <mutex>
#include <vector>

namespace loudness::tool {

// decodebin discards the errors of an element that it is still plugging, and a demuxer's own thread
// may fail that early. Then nothing is ever posted, and all that shows is that no task runs.
class StallWatch {
 public:
  // From any thread.
  void note(GstMessage* stream_status) {
    GstStreamStatusType type{};
    GstElement* owner = nullptr;
    gst_message_parse_stream_status(stream_status, &type, &owner);
    const GValue* task = gst_message_get_stream_status_object(stream_status);
    if (type != GST_STREAM_STATUS_TYPE_ENTER || !G_VALUE_HOLDS(task, GST_TYPE_TASK)) return;
    GstElementFactory* factory = gst_element_get_factory(owner);
    const std::scoped_lock lock(mutex_);
    tasks_.emplace_back(GST_TASK(g_value_dup_object(task)), gst_object_unref);
    demuxer_pulls_ |= factory != nullptr &&
                      gst_element_factory_list_is_type(factory, GST_ELEMENT_FACTORY_TYPE_DEMUXER);
  }

  // Tasks also pause for a moment when they hand over or seek, so it takes several polls in a row.
  bool poll() {
    constexpr int kPolls = 5;
    const std::scoped_lock lock(mutex_);
    const bool is_idle = demuxer_pulls_ && std::ranges::none_of(tasks_, [](const auto& task) {
                           return gst_task_get_state(task.get()) == GST_TASK_STARTED;
                         });
    idle_polls_ = is_idle ? idle_polls_ + 1 : 0;
    return idle_polls_ >= kPolls;
  }

 private:
  std::mutex mutex_;
  std::vector<std::shared_ptr<GstTask>> tasks_;
  bool demuxer_pulls_ = false;
  int idle_polls_ = 0;
};

}  // namespace loudness::tool
