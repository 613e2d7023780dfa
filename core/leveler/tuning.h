// The constants of the leveler's behaviour. scripts/fit-leveler fits them, and writes tuning.cpp.
#pragma once

namespace loudness {

// Speech and music are levelled in the same way, but each with a set of these.
struct Manner {
  // ItemFinder. A cost is evidence against an explanation, and is charged for each block.
  double new_item_cost;    // once, for supposing that an item of this kind has ended
  double silence_credit;   // comes off that if the new item rises out of a silence
  double change_credit;    // and this if the detector hears a change of scene there
  double familiar_cost;    // less this, if the item has been at the new level before
  double familiar_share;   // for this share of its time
  double rise_lu;          // a block may lie this far over the level for free
  double rise_cost;        // and each LU more costs this
  double fall_lu;          // the same, under the recent level
  double fall_cost;        //
  double far_lu;           // a block that lies this far under the whole item's level
  double far_cost;         // costs this
  double other_kind_cost;  // for music in an item of speech, or speech in one of music
  double turned_cost;      // for going on as this kind, in an item that was mostly the other

  double lu_per_spread;   // the levels here, and `surge_lu`, widen by this times the item's spread
  double rise_following;  // the share of a rise in the recent level that the next rise is measured
                          // from

  // ItemLevel. The more an item varies, the longer it takes to know its level.
  double recent_seconds;
  double memory_seconds;
  double memory_seconds_per_lu2;  // times the square of the item's spread

  // SurgeGuard cuts what lies this far over the item's level.
  double surge_lu;

  // GainRider. The gain closes a share of its error each second, up to a number of dB a second.
  // That number falls from `young` to `settled`, and is half way there after `seconds`.
  double boost_share;
  double young_boost;
  double settled_boost;
  double boost_seconds;
  double cut_share;
  double young_cut;
  double settled_cut;
  double cut_seconds;
  double urgent_lu;  // a settled gain that is this much too high comes down twice as fast
  double fading_lu;  // there is no boost while the level has lately fallen by this much
};

struct Tuning {
  Manner speech;
  Manner music;

  double most_rise_cost;  // for one block, so that one loud sound cannot end an item
  double most_fall_cost;
  double steady_far_cost;  // on top of `far_cost`, for an item that has no spread
  double steady_lu;        // the spread at which a third of that is left
  double switch_cost;      // by this much a rival has to beat the item on air
  double left_cost;        // for each block, to an item that has been left, so that it is given up
  double silence_lu;       // a dip this far under the item's level is wholly a silence
  double silence_ramp_lu;  // and one that is this much shallower is none

  // Music that is quieter than the stream usually is, plus `introduction_lu`, may be an
  // introduction. It is taken to be louder by a share of the difference, which fades with time.
  double introduction_lu;
  double introduction_share;
  double introduction_seconds;
  double uncued_share;  // what is left of that share for music that begins out of a silence
  double joined_share;  // and for music that is joined in the middle

  double haste_after_break;  // how much faster an item is raised that had to prove itself no break

  double surge_hold_seconds;
  double surge_room_lu;  // a surge is brought down to this far over the target

  double doubt_lu;  // how unsure a level is after one second
};

extern const Tuning kTuning;

}  // namespace loudness
