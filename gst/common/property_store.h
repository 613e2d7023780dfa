// The values of one element's properties.
#pragma once

#include <atomic>
#include <memory>
#include <mutex>
#include <vector>

#include "gst/common/property.h"

namespace loudness::gst {

// It holds the settings twice: as they were last set, and as they are in force. So a thread that
// sets a property never waits for audio to be processed.
class PropertyStore {
 public:
  template <typename Settings>
  static std::unique_ptr<PropertyStore> of() {
    const auto copy = [](const FilterSettings& from, FilterSettings& to) {
      static_cast<Settings&>(to) = static_cast<const Settings&>(from);
    };
    return std::make_unique<PropertyStore>(properties_of<Settings>(), std::make_shared<Settings>(),
                                           std::make_shared<Settings>(), copy);
  }

  using Copy = void (*)(const FilterSettings& from, FilterSettings& to);
  PropertyStore(const std::vector<Property>& table, std::shared_ptr<FilterSettings> latest,
                std::shared_ptr<FilterSettings> in_force, Copy copy)
      : table_(table), copy_(copy), latest_(std::move(latest)), in_force_(std::move(in_force)) {}

  // From any thread. A property's id is its index in the table plus one.
  void set(GObject* element, guint id, const GValue* value);
  void get(guint id, GValue* value) const;
  template <typename Settings>
  [[nodiscard]] Settings latest() const {
    const std::scoped_lock lock(mutex_);
    return static_cast<const Settings&>(*latest_);
  }

  // The caller guards these two. The first brings the settings in force up to date, and says
  // whether that was needed. It takes no lock if not.
  bool refresh();
  [[nodiscard]] const FilterSettings& in_force() const { return *in_force_; }

 private:
  const std::vector<Property>& table_;
  Copy copy_;
  mutable std::mutex mutex_;  // guards latest_; no signal is emitted while it is held
  std::shared_ptr<FilterSettings> latest_;
  std::shared_ptr<FilterSettings> in_force_;
  std::atomic<bool> changed_ = true;
};

}  // namespace loudness::gst
