// What the tables of a transport stream say of its programmes, and the few edits that they need.
#pragma once

#include <bitset>
#include <functional>
#include <map>
#include <string>
#include <vector>

#include "tools/av.h"
#include "tools/decode/ts_section.h"

namespace loudness::tool {

inline constexpr int kPatPid = 0;
inline constexpr int kSdtPid = 0x11;

struct TsStream {
  int pid;
  AVCodecID audio_codec = AV_CODEC_ID_NONE;
  bool has_splices = false;
  std::string language{};

  bool operator==(const TsStream&) const = default;
};

struct TsProgramme {
  int number;
  int pmt_pid;
  bool has_pmt = false;
  int pcr_pid = TsPacket::kNullPid;
  std::vector<TsStream> streams{};
  std::vector<int> ecm_pids{};

  bool operator==(const TsProgramme&) const = default;
};

// It goes by the contents of the tables, since a spare encoder may give others the same version.
class TsTables {
 public:
  // Returns whether the programmes have changed.
  bool add(const TsPacket& packet);

  // In the order of the PAT.
  [[nodiscard]] const std::vector<TsProgramme>& programmes() const { return programmes_; }
  [[nodiscard]] bool is_complete() const;
  [[nodiscard]] bool is_pmt(int pid) const;
  [[nodiscard]] bool is_dvb() const { return is_dvb_; }
  // Whether a table has changed its streams and kept its version, which a receiver would not
  // notice.
  [[nodiscard]] bool has_stale_version() const { return has_stale_version_; }
  // All that a receiver of that programme alone needs.
  [[nodiscard]] std::bitset<TsPacket::kPids> pids_of(int programme) const;

 private:
  void read_programmes();

  std::map<int, SectionReader> readers_;
  std::map<int, TsBytes> sections_;  // by the table's id, and the programme or the section's number
  std::vector<TsProgramme> programmes_;
  std::vector<int> emm_pids_;
  bool is_dvb_ = false;
  bool has_stale_version_ = false;
};

// The same for all that a PMT announces in the same way.
AVCodecID codec_family(AVCodecID codec);

// Each of these changes a whole section. The first two leave only one programme in it.
void keep_in_pat(TsBytes& section, int programme);
void keep_in_sdt(TsBytes& section, int programme);
// Announces for each stream the codec that `codec_of` gives. Of the descriptors of a stream whose
// codec changes, those stay that do not describe the codec.
void set_codecs_in_pmt(TsBytes& section, bool is_dvb,
                       const std::function<AVCodecID(const TsStream&)>& codec_of);

}  // namespace loudness::tool
