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
#include "gst/leveler/presets.h"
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

enum class Untagged : std::uint8_t { Ride, Fixed };

GType untagged_type() {
  static constexpr std::array kValues{enum_entry(Untagged::Ride, "ride", "Ride the gain"),
                                      enum_entry(Untagged::Fixed, "fixed", "Apply fallback-gain"),
                                      GEnumValue{}};
  static const GType type = register_enum("GstLoudnessLevelerUntagged", kValues.data());
  return type;
}

struct LevelerProperties : FilterSettings, RiderSettings {
  double known_lufs = LevelerSettings().known_lufs;
  Untagged untagged = Untagged::Ride;
  double fallback_gain_db = 0;
  double lookahead_ms = 5;
  bool bypass = false;

  static void describe(PropertyTable<LevelerProperties>& table) {
    add_profile(table);
    add_target(table);
    add_ceiling(table);
    add_codec_margin(table);
    table.number({"max-boost", "Maximum boost", "The most that the gain rises, in dB"}, {0, 60},
                 &LevelerProperties::max_boost_db, Change::Controllable);
    table.number({"max-cut", "Maximum cut", "The most that the gain falls, in dB"}, {0, 60},
                 &LevelerProperties::max_cut_db, Change::Controllable);
    table.number({"gate-threshold", "Gate threshold",
                  "Input loudness in LUFS below which the gain stands still"},
                 {-70, 0}, &LevelerProperties::gate_lufs);
    table.number({"dead-zone", "Dead zone",
                  "Distance from the target in LU inside which a settled gain stands still"},
                 {0, 10}, &LevelerProperties::dead_zone_lu);
    table.choice({"speed", "Speed", "How closely the gain follows the programme"}, speed_type(),
                 &LevelerProperties::speed);
    table.number({"initial-gain", "Initial gain", "Gain in dB at the start and after a reset"},
                 {-60, 60}, &LevelerProperties::initial_gain_db, Change::Controllable);
    table.number({"lookahead-ms", "Look-ahead",
                  "Look-ahead in milliseconds; more meets a jump in level before it is heard"},
                 {1, 3000}, &LevelerProperties::lookahead_ms, Change::Latched);
    table.choice({"content", "Content", "What the programme is"}, content_type(),
                 &LevelerProperties::content);
    table.add(
        g_param_spec_double("max-shortterm", "Maximum short-term loudness",
                            "The output's highest short-term loudness in LUFS, or 0 for no limit; "
                            "overrides the profile",
                            -70, 0, 0, flags_for(Change::Live)),
        [](LevelerProperties& to, const GValue* value) {
          const double lufs = g_value_get_double(value);
          to.delivery.choose(&DeliveryChoice::max_shortterm_lufs, lufs < 0 ? lufs : kNoLimit);
        },
        [](const LevelerProperties& from, GValue* value) {
          g_value_set_double(value, std::min(from.delivery.in_force().max_shortterm_lufs, 0.0));
        });
    table.flag({"freeze", "Freeze", "Hold the gain where it is"}, &LevelerProperties::freeze);
    add_bypass(table);
    add_programme_channels(table);
    add_weights(table);
    add_stream_handling(table);
    table.choice({"use-tags", "Use tags",
                  "Cue each new stream with the loudness from its ReplayGain or R128 tags"},
                 tag_use_type(), &LevelerProperties::use_tags);
    table.choice({"untagged", "Untagged", "What use-tags does with a stream that has no gain tag"},
                 untagged_type(), &LevelerProperties::untagged);
    table.number({"fallback-gain", "Fallback gain", "Gain in dB for untagged=fixed"}, {-60, 60},
                 &LevelerProperties::fallback_gain_db);
    table.number({"known-loudness", "Known loudness",
                  "The input's loudness in LUFS, for one fixed gain; under -70 if it is not known"},
                 {-100, 10}, &LevelerProperties::known_lufs, Change::Controllable);
    add_messages(table);
  }

  [[nodiscard]] LevelerSettings leveler() const {
    LevelerSettings settings{.rider = *this, .bypass = bypass, .known_lufs = known_lufs};
    if (untagged == Untagged::Fixed) settings.fallback_gain_db = fallback_gain_db;
    return settings.with(delivery.in_force());
  }
};

class LevelerFilter final : public LookaheadFilter {
 public:
  explicit LevelerFilter(const Host& host)
      : LookaheadFilter(host, "loudnessleveler", PropertyStore::of<LevelerProperties>()) {}

 private:
  [[nodiscard]] const LevelerProperties& settings() const WITH_ACCESS {
    return in_force<LevelerProperties>();
  }
  DelayingProcessor& processor() override WITH_ACCESS { return leveler_; }
  [[nodiscard]] std::uint64_t invalid_samples() const override WITH_ACCESS {
    return leveler_.invalid_samples();
  }
  [[nodiscard]] bool changes_loudness() const override { return true; }

  [[nodiscard]] std::size_t delay_frames_at(int rate) override {
    return Leveler::delay_frames_for(rate, properties().latest<LevelerProperties>().lookahead_ms);
  }

  void configure_processor() override WITH_ACCESS {
    apply_to_leveler();
    leveler_.configure(programme().format(), settings().lookahead_ms,
                       speech_gains(programme().loudspeakers().each));
  }

  void apply_settings() override WITH_ACCESS {
    leveler_.set_weights(channel_weights(programme().loudspeakers(), settings()));
    apply_to_leveler();
  }

  void apply_to_leveler() WITH_ACCESS {
    leveler_.apply(settings().leveler());
    if (frames_until_empty() == 0) leveler_.catch_up();
  }

  void start_afresh() override WITH_ACCESS { cue({.is_reset = true}); }

  void take_cue(const Cue& item) override WITH_ACCESS {
    cue({.lufs = item.lufs, .is_amendment = item.is_amendment, .source = item.source});
  }

  void cue(const ItemCue& item) WITH_ACCESS {
    if (!has_stream()) apply_to_leveler();
    leveler_.begin_item(item);
    if (frames_until_empty() == 0) leveler_.catch_up();
  }

  void restart(Restart cause) override WITH_ACCESS {
    if (!has_stream()) apply_to_leveler();
    const LevelerReading::Rider parting = leveler_.reading().rider;
    cue({.is_reset = true});
    // An application expects its summary at once, and a few milliseconds make no difference to it.
    constexpr GstClockTime kNegligible = 20 * GST_MSECOND;
    const bool at_once = cause == Restart::Signal &&
                         (!has_stream() || frames_until_empty() <= stream().frames_in(kNegligible));
    after(at_once ? 0 : leveler_.delay_frames(), [this, cause, parting]() WITH_ACCESS {
      parting_ = parting;
      reporter().end_programme(cause);
      parting_.reset();
    });
  }

  void note_processed() override WITH_ACCESS {
    if (const auto decision = leveler_.take_decision()) {
      GST_DEBUG_OBJECT(element(), "%s: level %.1f LUFS, gain %+.1f dB", decision->reason,
                       decision->lufs, decision->gain_db);
    }
  }

  void describe(Report& report) override WITH_ACCESS {
    if (!has_stream()) apply_to_leveler();
    LevelerReading reading = leveler_.reading();
    reading.rider = parting_.value_or(reading.rider);
    for (const NamedValue& field : reading.fields(!report.is_summary())) report.add(field);
  }

  void clear_readings() override WITH_ACCESS { leveler_.clear_readings(); }

  Leveler leveler_ NEEDS_ACCESS;
  // How the rider stood before a reset, for the summary that follows it out of the delay.
  std::optional<LevelerReading::Rider> parting_ NEEDS_ACCESS;
};

}  // namespace
}  // namespace loudness::gst

struct GstLoudnessLeveler {
  GstLookaheadFilter parent;
};

struct GstLoudnessLevelerClass {
  GstLookaheadFilterClass parent_class;
};

G_DEFINE_TYPE_WITH_CODE(GstLoudnessLeveler, gst_loudness_leveler, GST_TYPE_LOOKAHEAD_FILTER,
                        G_IMPLEMENT_INTERFACE(GST_TYPE_PRESET, loudness::gst::add_leveler_presets))
GST_ELEMENT_REGISTER_DEFINE(loudnessleveler, "loudnessleveler", GST_RANK_NONE,
                            gst_loudness_leveler_get_type())

static void gst_loudness_leveler_class_init(GstLoudnessLevelerClass* klass) {
  gst_element_class_set_static_metadata(
      GST_ELEMENT_CLASS(klass), "Loudness leveler", "Filter/Effect/Audio",
      "Brings a live stream to a target loudness under a true-peak ceiling",
      "The gst-loudness authors");
  gst_loudness_filter_class_install(
      klass, loudness::gst::properties_of<loudness::gst::LevelerProperties>());
  gst_loudness_filter_class_add_signals(klass);
}

static void gst_loudness_leveler_init(GstLoudnessLeveler* self) {
  self->parent.parent.filter =
      new loudness::gst::LevelerFilter(gst_loudness_filter_host(&self->parent.parent));
}
