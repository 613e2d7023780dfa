#include "tools/relay/ts/pid_worker.h"

#include <cmath>
#include <utility>

#include "tools/decode/codec_parameters.h"
#include "tools/decode/codec_parser.h"
#include "tools/decode/packet.h"
#include "tools/failure.h"

namespace loudness::tool {
namespace {

// For the codecs whose frames the PES reader cannot find, such as DTS and Opus.
std::vector<std::string> frames_in(AVCodecID codec, std::string payload) {
  if (is_self_framing(codec)) return {std::move(payload)};
  CodecParser parser(*parameters_of(codec));
  if (!parser) return {std::move(payload)};
  std::vector<std::string> frames;
  for (const std::string& part : {payload, std::string()}) {
    parser.split(*packet_with(part), [&](std::string_view frame) { frames.emplace_back(frame); });
  }
  return frames;
}

}  // namespace

PidWorker::PidWorker(const std::shared_ptr<const Job>& job, const Output& output, Role role,
                     std::shared_ptr<RelayStation> station, Changeover& changeover)
    : role_(role),
      selection_{.channels = job->options.selection.channels,
                 .layout = job->options.selection.layout},
      station_(std::move(station)),
      changeover_(changeover),
      corrector_(job, output, role,
                 [this](const std::string& text) { station_->connection().warn(text); }),
      worker_([this] { return flush_if_due(); }) {}

// A decoder that fails leaves its units without audio, and so to their own frames.
template <typename Action>
void PidWorker::post_decoding(Action action) {
  worker_.post([this, action = std::move(action)] {
    try {
      if (!decoder_) open_decoder();
      action();
      if (!decoder_) return;
      for (const std::string& text : decoder_->take_warnings()) station_->connection().warn(text);
    } catch (const std::exception& failure) {
      decoder_.reset();
      station_->connection().warn(std::string(failure.what()) + ", so its audio is not corrected");
    }
  });
}

void PidWorker::open_decoder() {
  AudioSink& sink = *this;
  decoder_.emplace(codec_, AVRational{1, kTicksPerSecond}, sink, selection_).source().container =
      "mpegts";
}

void PidWorker::update(std::shared_ptr<const Job> job) {
  worker_.post([this, job = std::move(job)] { corrector_.update(job); });
}

void PidWorker::begin_stream(AVCodecID codec, bool has_splices) {
  worker_.post([=, this] {
    corrector_.end_unit();
    const AVCodecID before = std::exchange(codec_, codec);
    if (before != codec && !(is_self_framing(before) && is_self_framing(codec))) decoder_.reset();
    next_pts_.reset();
    if (has_splices && !std::exchange(has_item_, true)) begin_item({});
  });
}

void PidWorker::lose_connection() {
  worker_.post([this] {
    decoder_.reset();
    has_item_ = false;
  });
}

// It may well have sound at home.
void PidWorker::note_scrambled() {
  changeover_.note_sound(role_, Clock::now());
  station_->connection().warn("its audio is scrambled, so it is not corrected");
  if (role_ == Role::Source) station_->connection().note_undecodable();
  note_damage(Damage::Undecodable, 0);
}

void PidWorker::begin_unit(std::shared_ptr<AudioUnit> unit, std::optional<std::int64_t> pts) {
  worker_.post([this, unit = std::move(unit), pts] {
    corrector_.begin_unit(unit);
    if (pts) next_pts_ = static_cast<double>(*pts);
    unit_pts_ = next_pts_;
    unit_has_audio_ = false;
  });
}

void PidWorker::take_frame(std::string frame, bool follows_loss) {
  post_decoding([this, frame = std::move(frame), follows_loss] {
    for (const std::string& each : frames_in(codec_, frame)) decode(each, follows_loss);
  });
}

void PidWorker::decode(std::string_view frame, bool follows_loss) {
  if (!decoder_) return;
  const Av<AVPacket> packet = packet_with(frame);
  if (follows_loss) packet->flags |= AV_PKT_FLAG_CORRUPT;
  if (next_pts_) packet->pts = packet->dts = std::llround(*next_pts_);
  decoder_->take(*packet);
  const double seconds = decoder_->traits().seconds;
  next_pts_ = next_pts_ && seconds > 0 ? std::optional(*next_pts_ + seconds * kTicksPerSecond)
                                       : std::nullopt;
}

// Audio that cannot be decoded here may well have sound at home.
void PidWorker::end_unit() {
  worker_.post([this] {
    corrector_.end_unit();
    if (!unit_has_audio_) changeover_.note_sound(role_, Clock::now());
    const std::scoped_lock lock(mutex_);
    if (setup_ != corrector_.setup()) setup_ = corrector_.setup();
  });
}

void PidWorker::announce_splice(std::string section) {
  post_decoding([this, section = std::move(section)] {
    if (decoder_) decoder_->feeder().announce(*packet_with(section));
  });
}

void PidWorker::flush(Clock::time_point deadline) {
  worker_.post([this] { corrector_.flush(); });
  worker_.wait(deadline);
}

std::optional<CodecSetup> PidWorker::setup() {
  const std::scoped_lock lock(mutex_);
  return setup_;
}

Clock::time_point PidWorker::flush_if_due() {
  if (corrector_.flush_time() <= Clock::now()) corrector_.flush();
  return std::min(corrector_.flush_time(), Clock::now() + std::chrono::seconds(1));
}

void PidWorker::configure(const Shape& shape) { corrector_.configure(shape_ = shape); }

void PidWorker::note_packet(AVCodecID codec, std::string_view bytes) {
  corrector_.note_packet(codec, bytes);
}

// The decoder holds the start of mono HE-AAC back, until after its units have gone out.
void PidWorker::note_timestamp(double seconds) {
  is_of_earlier_unit_ = unit_pts_ && seconds * kTicksPerSecond < *unit_pts_ - 1;
}

void PidWorker::take(const AudioView& audio, bool is_damaged) {
  seconds_ += static_cast<double>(audio.frames()) / audio.format().rate;
  unit_has_audio_ = true;
  if (has_sound(audio)) changeover_.note_sound(role_, Clock::now());
  if (is_on_air()) {
    station_->configure(shape_);
    is_damaged ? station_->add_damaged(audio) : station_->add(audio);
  }
  if (!std::exchange(is_of_earlier_unit_, false)) corrector_.add(audio);
}

void PidWorker::note_damage(Damage cause, double lost_seconds) {
  if (is_on_air()) station_->note_damage(cause, lost_seconds);
}

void PidWorker::begin_item(const ItemName& name) {
  if (is_on_air()) station_->begin_item(name);
  corrector_.begin_item(name);
}

}  // namespace loudness::tool
