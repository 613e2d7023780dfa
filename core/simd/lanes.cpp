#include "core/simd/lanes.h"

#include <hwy/targets.h>

namespace loudness::simd {

const char* target_name() noexcept {
  const std::int64_t usable = hwy::SupportedTargets() & HWY_TARGETS;
  return hwy::TargetName(usable & -usable);  // the best target has the lowest bit
}

}  // namespace loudness::simd
