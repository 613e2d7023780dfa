// The profile and the values that it supplies, as properties set them.
#pragma once

#include <cstddef>
#include <utility>

#include "core/report/profiles.h"

namespace loudness::gst {

// An application that loads all the properties which it has saved sets them in any order, and sets
// those too that only repeated the profile. So after `from-profile` has named a value, it stays the
// profile's if it is next set to what the profile has, or has once that is loaded too.
class DeliveryProperties : public DeliveryChoice {
 public:
  void set_profile(std::size_t index) {
    profile = index;
    for (std::size_t i = 0; i < kSupplied.size(); ++i) {
      if (loading_[i] != Loading::AwaitsProfile) continue;
      loading_[i] = Loading::No;
      give_back_if_repeated(i);
    }
  }

  void set_supplied(unsigned bits) {
    set_from_profile(bits);
    for (std::size_t i = 0; i < kSupplied.size(); ++i) {
      loading_[i] = (bits >> i & 1) != 0 ? Loading::AwaitsValue : Loading::No;
    }
  }

  void choose(std::optional<double> DeliveryChoice::*chosen, double value) {
    this->*chosen = value;
    for (std::size_t i = 0; i < kSupplied.size(); ++i) {
      if (kSupplied[i].chosen != chosen) continue;
      if (std::exchange(loading_[i], Loading::No) != Loading::AwaitsValue) continue;
      if (!give_back_if_repeated(i)) loading_[i] = Loading::AwaitsProfile;
    }
  }

 private:
  enum class Loading : std::uint8_t { No, AwaitsValue, AwaitsProfile };

  bool give_back_if_repeated(std::size_t index) {
    std::optional<double>& chosen = this->*kSupplied[index].chosen;
    if (chosen == kProfiles[profile].delivery.*kSupplied[index].in_force) chosen.reset();
    return !chosen;
  }

  std::array<Loading, kSupplied.size()> loading_{};
};

}  // namespace loudness::gst
