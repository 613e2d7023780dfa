// Collects what is posted on a bus, as it is posted.
#pragma once

#include <gst/gst.h>

#include <algorithm>
#include <iterator>
#include <mutex>
#include <string>
#include <vector>

#include "tests/gst/fields.h"

namespace loudness::test {

class Mailbox {
 public:
  // With GST_BUS_PASS the messages stay on the bus as well.
  Mailbox(GstBus* bus, GstBusSyncReply reply) : bus_(GST_BUS(gst_object_ref(bus))), reply_(reply) {
    gst_bus_set_sync_handler(bus, receive, this, nullptr);
  }
  Mailbox(const Mailbox&) = delete;
  Mailbox& operator=(const Mailbox&) = delete;
  ~Mailbox() { gst_bus_set_sync_handler(bus_.get(), nullptr, nullptr, nullptr); }

  [[nodiscard]] std::vector<Fields> named(const std::string& name) const {
    const std::scoped_lock lock(mutex_);
    std::vector<Fields> found;
    std::copy_if(mail_.reports.begin(), mail_.reports.end(), std::back_inserter(found),
                 [&](const Fields& each) { return each.name() == name; });
    return found;
  }
  [[nodiscard]] std::vector<std::string> errors() const { return copy_of(mail_.errors); }
  [[nodiscard]] std::vector<std::string> warnings() const { return copy_of(mail_.warnings); }
  [[nodiscard]] int latency_changes() const { return copy_of(mail_.latency_changes); }

  void clear() {
    const std::scoped_lock lock(mutex_);
    mail_ = {};
  }

 private:
  struct Mail {
    std::vector<Fields> reports;
    std::vector<std::string> errors;
    std::vector<std::string> warnings;
    int latency_changes = 0;
  };

  template <typename T>
  T copy_of(const T& part) const {
    const std::scoped_lock lock(mutex_);
    return part;
  }

  static std::string text_of(GstMessage* message, void (*parse)(GstMessage*, GError**, gchar**)) {
    GError* error = nullptr;
    parse(message, &error, nullptr);
    return Owned<GError>(error)->message;
  }

  static GstBusSyncReply receive(GstBus* /*bus*/, GstMessage* message, gpointer data) {
    auto& self = *static_cast<Mailbox*>(data);
    // An application may do this, and an element that posted under its lock would hang.
    if (GST_IS_ELEMENT(message->src) && GST_MESSAGE_TYPE(message) == GST_MESSAGE_ELEMENT &&
        g_object_class_find_property(G_OBJECT_GET_CLASS(message->src), "stats") != nullptr) {
      Fields::stats_of(GST_ELEMENT(message->src));
    }
    self.sort(message);
    if (self.reply_ == GST_BUS_DROP) gst_message_unref(message);
    return self.reply_;
  }

  void sort(GstMessage* message) {
    const std::scoped_lock lock(mutex_);
    switch (GST_MESSAGE_TYPE(message)) {
      case GST_MESSAGE_ELEMENT:
        mail_.reports.emplace_back(
            Owned<GstStructure>(gst_structure_copy(gst_message_get_structure(message))));
        break;
      case GST_MESSAGE_ERROR:
        mail_.errors.push_back(text_of(message, gst_message_parse_error));
        break;
      case GST_MESSAGE_WARNING:
        mail_.warnings.push_back(text_of(message, gst_message_parse_warning));
        break;
      case GST_MESSAGE_LATENCY: ++mail_.latency_changes; break;
      default: break;
    }
  }

  Owned<GstBus> bus_;
  GstBusSyncReply reply_;
  mutable std::mutex mutex_;
  Mail mail_;
};

}  // namespace loudness::test
