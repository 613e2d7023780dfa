#include "tools/decode/ac3_settings.h"
#include "core/items/bits.h"

#include <algorithm>
#include <array>
#include <utility>

namespace loudness::tool {
namespace {

// Reserved codes mean the nearest level.
constexpr std::array kCentreLevels{0.707, 0.595, 0.5, 0.595};
constexpr std::array kSurroundLevels{0.707, 0.5, 0.0, 0.5};
constexpr std::array kFineLevels{1.414, 1.189, 1.0, 0.841, 0.707, 0.595, 0.5, 0.0};

class Header {
 public:
  explicit Header(std::string_view frame) : bits_(frame) {
    Bits ahead = bits_;
    if (ahead.read(16) != 0x0b77) return;
    ahead.skip(24);
    const unsigned version = ahead.read(5);
    version <= 10 ? read_ac3(version) : read_enhanced();
    if (bits_.has_overrun()) settings_.clear();
  }

  [[nodiscard]] std::map<std::string, double> settings() && { return std::move(settings_); }
  [[nodiscard]] int dialnorm() const { return dialnorm_; }
  [[nodiscard]] bool is_dual_mono() const { return mode_ == kDualMono; }
  [[nodiscard]] bool has_objects() const { return has_objects_; }

 private:
  static constexpr unsigned kDualMono = 0;
  static constexpr unsigned kStereo = 2;

  [[nodiscard]] bool has_centre() const { return mode_ > kStereo && mode_ % 2 == 1; }
  [[nodiscard]] bool has_surround() const { return mode_ >= 4; }

  unsigned take(unsigned count) { return bits_.read(count); }

  // It is the first programme's that counts. The reserved code 0 means -31.
  void take_dialnorm() {
    const auto code = static_cast<int>(take(5));
    if (dialnorm_ == 0 && !bits_.has_overrun()) dialnorm_ = code == 0 ? -31 : -code;
  }

  // 0 says nothing, and 3 is reserved.
  void take_choice(const char* name) {
    if (const unsigned code = take(2); code == 1 || code == 2) settings_[name] = code;
  }
  void take_level(const char* name, unsigned loudest = 0) {
    settings_[name] = kFineLevels.at(std::max(take(3), loudest));
  }
  void take_rights() {
    settings_["copyright"] = take(1);
    settings_["original"] = take(1);
  }
  bool take_room() {
    if (take(1) == 0) return false;
    settings_["mixing_level"] = 80 + take(5);
    take_choice("room_type");
    return true;
  }
  // The last code is a voice-over in mono, and otherwise karaoke.
  void set_service(unsigned code) {
    if (code > 0) settings_[kServiceType] = code == 7 && mode_ > 1 ? 8 : code;
  }

  void read_ac3(unsigned version) {
    constexpr unsigned kAlternateSyntax = 6;
    bits_.skip(45);
    const unsigned service = take(3);
    mode_ = take(3);
    set_service(service);
    if (has_centre()) settings_["center_mixlev"] = kCentreLevels.at(take(2));
    if (has_surround()) settings_["surround_mixlev"] = kSurroundLevels.at(take(2));
    if (mode_ == kStereo) take_choice("dsur_mode");
    bits_.skip(1);
    for (int programme = mode_ == kDualMono ? 2 : 1; programme > 0; --programme) {
      take_dialnorm();
      bits_.skip_if_flagged(8);
      bits_.skip_if_flagged(8);
      take_room();
    }
    take_rights();
    if (version != kAlternateSyntax) return;
    if (take(1) != 0) {
      take_choice("dmix_mode");
      take_level("ltrt_cmixlev");
      take_level("ltrt_surmixlev", 3);
      take_level("loro_cmixlev");
      take_level("loro_surmixlev", 3);
    }
    if (take(1) == 0) return;
    take_choice("dsurex_mode");
    take_choice("dheadphone_mode");
  }

  void read_enhanced() {
    bits_.skip(16);
    const unsigned kind = take(2);
    bits_.skip(14);
    const bool has_six_blocks = take(2) == 3;
    const unsigned code = take(2);
    const unsigned blocks = has_six_blocks || code == 3 ? 6 : code + 1;
    mode_ = take(3);
    const bool has_lfe = take(1) != 0;
    bits_.skip(5);
    const int programmes = mode_ == kDualMono ? 2 : 1;
    for (int programme = 0; programme < programmes; ++programme) {
      take_dialnorm();
      bits_.skip_if_flagged(8);
    }
    if (kind == 1) bits_.skip_if_flagged(16);  // the channels that it adds to another frame's
    if (take(1) != 0) {
      read_downmix(has_lfe);
      if (kind == 0) skip_mixing(programmes, blocks);
    }
    if (take(1) != 0) read_information(!has_six_blocks);
    if (kind == 0 && blocks != 6) bits_.skip(1);
    if (kind == 2 && (blocks == 6 || take(1) != 0)) bits_.skip(6);
    if (take(1) != 0) {
      bits_.skip(6 + 7);
      has_objects_ = take(1) != 0;
    }
    if (kind == 1) settings_.clear();
  }

  void read_information(bool has_full_rate) {
    set_service(take(3));
    take_rights();
    if (mode_ == kStereo) take_choice("dsur_mode");
    if (mode_ == kStereo) take_choice("dheadphone_mode");
    if (mode_ >= 6) take_choice("dsurex_mode");
    if (take_room()) bits_.skip(1);
    if (mode_ == kDualMono) bits_.skip_if_flagged(8);
    if (has_full_rate) bits_.skip(1);
  }

  void read_downmix(bool has_lfe) {
    if (mode_ > kStereo) take_choice("dmix_mode");
    if (has_centre()) take_level("ltrt_cmixlev");
    if (has_centre()) take_level("loro_cmixlev");
    if (has_surround()) take_level("ltrt_surmixlev", 3);
    if (has_surround()) take_level("loro_surmixlev", 3);
    if (has_lfe) bits_.skip_if_flagged(5);
  }

  // How a receiver is to mix it with another service, which the encoder cannot say.
  void skip_mixing(int programmes, unsigned blocks) {
    for (int scale = 0; scale <= programmes; ++scale) bits_.skip_if_flagged(6);
    const unsigned definition = take(2);
    const unsigned length =
        definition == 3 ? 8 * (take(5) + 2) : std::array{0U, 5U, 12U}.at(definition);
    bits_.skip(length);
    for (int pan = 0; mode_ < kStereo && pan < programmes; ++pan) bits_.skip_if_flagged(14);
    if (take(1) == 0) return;
    if (blocks == 1) bits_.skip(5);
    for (unsigned block = 0; blocks > 1 && block < blocks; ++block) bits_.skip_if_flagged(5);
  }

  Bits bits_;
  int dialnorm_ = 0;
  unsigned mode_ = kStereo;
  bool has_objects_ = false;
  std::map<std::string, double> settings_;
};

}  // namespace

std::map<std::string, double> ac3_settings(std::string_view frame) {
  return Header(frame).settings();
}

bool is_dual_mono_ac3(std::string_view frame) { return Header(frame).is_dual_mono(); }

bool has_joint_object_coding(std::string_view frame) { return Header(frame).has_objects(); }

int dialnorm_in(AVCodecID codec, std::string_view packet) {
  return codec == AV_CODEC_ID_AC3 || codec == AV_CODEC_ID_EAC3 ? Header(packet).dialnorm() : 0;
}

}  // namespace loudness::tool
