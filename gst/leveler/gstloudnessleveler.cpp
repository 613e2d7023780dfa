/**
 * SECTION:element-loudnessleveler
 * @title: loudnessleveler
 *
 * Brings a live stream to a target loudness with a slow gain ride, and keeps its true peak under a
 * ceiling, with a few milliseconds of latency. It tells speech, music and noise apart: talkers are
 * evened out quickly, music keeps its dynamics, and noise is not raised.
 *
 * A `loudness-item` event or the `start-item` signal tells it where an item begins. If the cue has
 * a `loudness`, or #GstLoudnessLeveler:use-tags finds one, the item gets one fixed gain.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 audiotestsrc num-buffers=100 ! loudnessleveler profile=youtube ! fakesink
 * ]|
 */

#include <array>

#include "core/leveler/leveler.h"
#include "gst/common/common_properties.h"
#include "gst/common/debug.h"
#include "gst/elements.h"
#include "gst/lookahead/gstlookaheadfilter.h"

namespace loudness::gst {
namespace {

GType speed_type() {
  static constexpr std::array kValues{
      enum_entry(Speed::Slow, "slow", "Keeps the most dynamics"),
      enum_entry(Speed::Normal, "normal", "For mixed speech and music"),
      enum_entry(Speed::Fast, "fast", "Follows changes of level closely"), GEnumValue{}};
  static const GType type = register_enum("GstLoudnessLevelerSpeed", kValues.data());
  return type;
}

GType content_type() {
  static constexpr std::array kValues{
      enum_entry(Content::Auto, "auto", "Tell speech, music and noise apart"),
      enum_entry(Content::Speech, "speech", "Even out talkers, and learn from nothing but speech"),
      enum_entry(Content::Music, "music", "Never move quickly inside an item"), GEnumValue{}};
  static const GType type = register_enum("GstLoudnessLevelerContent", kValues.data());
  return type;
}

GType tag_use_type() {
  static constexpr std::array kValues{
      enum_entry(TagUse::None, "none", "Ignore gain tags"),
      enum_entry(TagUse::Track, "track", "Bring each track to the target"),
      enum_entry(TagUse::Album, "album", "Bring each album to the target, or else each track"),
      GEnumValue{}};
  static const GType type = register_enum("GstLoudnessLevelerUseTags", kValues.data());
  return type;
}

struct Settings : FilterSettings, WeightSettings, StreamSettings, RiderSettings {
  double lookahead_ms = 5;
  bool bypass = false;

  static void describe(PropertyTable<Settings>& table) {
    add_profile(table);
    add_target(table);
    add_ceiling(table);
    add_codec_margin(table);
    table.number({"max-boost", "Maximum boost", "The most that the gain rises, in dB"}, {0, 60},
                 &Settings::max_boost_db, Change::Controllable);
    table.number({"max-cut", "Maximum cut", "The most that the gain falls, in dB"}, {0, 60},
                 &Settings::max_cut_db, Change::Controllable);
    table.number({"gate-threshold", "Gate threshold",
                  "Input loudness in LUFS below which the gain stands still"},
                 {-70, 0}, &Settings::gate_lufs);
    table.number({"dead-zone", "Dead zone",
                  "Distance from the target in LU inside which a settled gain stands still"},
                 {0, 10}, &Settings::dead_zone_lu);
    table.choice({"speed", "Speed", "How closely the gain follows the programme"}, speed_type(),
                 &Settings::speed);
    table.number({"initial-gain", "Initial gain", "Gain in dB at the start and after a reset"},
                 {-60, 60}, &Settings::initial_gain_db, Change::Controllable);
    table.number({"lookahead-ms", "Look-ahead",
                  "Look-ahead in milliseconds; more meets a jump in level before it is heard"},
                 {1, 3000}, &Settings::lookahead_ms, Change::Latched);
    table.choice({"content", "Content", "What the programme is"}, content_type(),
                 &Settings::content);
    table.add(
        g_param_spec_double("max-shortterm", "Maximum short-term loudness",
                            "The output's highest short-term loudness in LUFS, or 0 for no limit; "
                            "overrides the profile",
                            -70, 0, 0, flags_for(Change::Live)),
        [](Settings& to, const GValue* value) {
          const double lufs = g_value_get_double(value);
          to.delivery.max_shortterm_lufs = lufs < 0 ? lufs : kNoLimit;
        },
        [](const Settings& from, GValue* value) {
          g_value_set_double(value, std::min(from.delivery.in_force().max_shortterm_lufs, 0.0));
        });
    table.flag({"freeze", "Freeze", "Hold the gain where it is"}, &Settings::freeze);
    add_bypass(table);
    add_programme_channels(table);
    add_weights(table);
    add_stream_handling(table);
    table.choice({"use-tags", "Use tags",
                  "Cue each new stream with the loudness from its ReplayGain or R128 tags"},
                 tag_use_type(), &Settings::use_tags);
    add_messages(table);
  }

  [[nodiscard]] LevelerSettings leveler() const {
    const Delivery limits = delivery.in_force();
    LevelerSettings settings{static_cast<const RiderSettings&>(*this), limits.ceiling_dbtp,
                             limits.codec_margin_db, bypass};
    settings.rider.target_lufs = limits.target_lufs;
    settings.rider.max_shortterm_lufs = limits.max_shortterm_lufs;
    settings.rider.anchors_on_dialogue = limits.anchors_on_dialogue();
    return settings;
  }
};

// The leveler hears settings and cues when they arrive, and the timeline brings them to it again
// when their audio is about to be played.
class LevelerFilter final : public LookaheadFilter {
 public:
  explicit LevelerFilter(const Host& host)
      : LookaheadFilter(host, "loudnessleveler", PropertyStore::of<Settings>()) {}

  void start() override {
    LookaheadFilter::start();
    const Access access(*this);
    cue({.is_reset = true});
  }

 private:
  [[nodiscard]] const Settings& settings() const { return in_force<Settings>(); }
  [[nodiscard]] const WeightSettings* weight_settings() const override { return &settings(); }
  [[nodiscard]] const StreamSettings* stream_settings() const override { return &settings(); }
  DelayingProcessor& processor() override { return leveler_; }
  [[nodiscard]] std::uint64_t invalid_samples() const override {
    return leveler_.invalid_samples();
  }
  [[nodiscard]] bool changes_loudness() const override { return true; }

  [[nodiscard]] std::size_t delay_frames_at(int rate) override {
    return Leveler::delay_frames_for(rate, properties().latest<Settings>().lookahead_ms);
  }

  void configure_processor() override {
    leveler_.apply(settings().leveler());
    leveler_.configure(programme().format(), settings().lookahead_ms, programme().speech_gains());
  }

  void apply_settings() override {
    leveler_.hear_settings(settings().leveler());
    leveler_.set_weights(channel_weights());
    after(leveler_.waiting_frames(),
          [this, next = settings().leveler()] { leveler_.play_settings(next); });
  }

  void begin_item(const Cue& item) override { cue({item.lufs}); }

  void amend_item(const Cue& item) override {
    if (item.lufs) cue({.lufs = item.lufs, .is_amendment = true});
  }

  void cue(ItemCue item) {
    if (!has_stream()) leveler_.apply(settings().leveler());
    const std::size_t frames = leveler_.hear_cue(item);
    after(frames, [this, item] { leveler_.play_cue(item); });
  }

  void restart(Restart cause) override {
    if (!has_stream()) leveler_.apply(settings().leveler());
    const LevelerReading parting = leveler_.reading();
    cue({.is_reset = true});
    // An application expects its summary at once, and a few milliseconds make no difference to it.
    constexpr GstClockTime kNegligible = 20 * GST_MSECOND;
    const bool at_once = cause == Restart::Signal &&
                         (!has_stream() || frames_until_empty() <= stream().frames_in(kNegligible));
    after(at_once ? 0 : leveler_.delay_frames(), [this, cause, parting] {
      parting_ = parting;
      end_programme(cause);
      parting_.reset();
    });
  }

  void note_processed() override {
    if (const auto decision = leveler_.take_decision()) {
      GST_DEBUG_OBJECT(element(), "%s: level %.1f LUFS, gain %+.1f dB", decision->reason,
                       decision->lufs, decision->gain_db);
    }
  }

  void describe(Report& report) override {
    if (!has_stream()) leveler_.apply(settings().leveler());
    const LevelerReading reading = leveler_.reading();
    const LevelerReading rider = parting_.value_or(reading);
    report.number("gain", rider.gain_db);
    report.number("gain-reduction", report.is_summary() ? reading.limiter.max_reduction_db
                                                        : reading.limiter.span_reduction_db);
    report.number("input-loudness", rider.input_shortterm_lufs);
    report.number("output-loudness", reading.output_shortterm_lufs);
    report.number("integrated-loudness", reading.output_integrated_lufs);
    report.flag("gated", rider.gated);
    report.flag("target-reachable", rider.target_reachable);
    report.flag("speech", rider.speech);
    report.count("item", rider.items);
    report.count("invalid-samples", leveler_.invalid_samples());
  }

  void clear_readings() override { leveler_.clear_readings(); }

  Leveler leveler_;
  // How the rider stood before a reset, for the summary that follows it out of the delay.
  std::optional<LevelerReading> parting_;
};

}  // namespace
}  // namespace loudness::gst

struct GstLoudnessLeveler {
  GstLookaheadFilter parent;
};

struct GstLoudnessLevelerClass {
  GstLookaheadFilterClass parent_class;
};

G_DEFINE_TYPE(GstLoudnessLeveler, gst_loudness_leveler, GST_TYPE_LOOKAHEAD_FILTER)
GST_ELEMENT_REGISTER_DEFINE(loudnessleveler, "loudnessleveler", GST_RANK_NONE,
                            gst_loudness_leveler_get_type())

static void gst_loudness_leveler_class_init(GstLoudnessLevelerClass* klass) {
  gst_element_class_set_static_metadata(
      GST_ELEMENT_CLASS(klass), "Loudness leveler", "Filter/Effect/Audio",
      "Brings a live stream to a target loudness under a true-peak ceiling",
      "The gst-loudness authors");
  gst_loudness_filter_class_install(klass, loudness::gst::properties_of<loudness::gst::Settings>());
  gst_loudness_filter_class_add_signals(klass);
}

static void gst_loudness_leveler_init(GstLoudnessLeveler* self) {
  self->parent.parent.filter =
      new loudness::gst::LevelerFilter(gst_loudness_filter_host(&self->parent.parent));
}
