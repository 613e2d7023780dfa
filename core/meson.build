hwy_dep = dependency('libhwy', version: '>= 1.0.3', include_type: 'system')

# The kernels keep vectors in arrays and work on blocks of four lanes. So they take Highway's
# emulated 128-bit target as the fallback, and leave out those whose vectors have no fixed size.
hwy_args = [
  '-DHWY_BROKEN_EMU128=0',
  '-DHWY_DISABLED_TARGETS=(HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)',
]

core_lib = static_library('loudness-core',
  'analysis/gating_histogram.cpp',
  'analysis/hop_power.cpp',
  'analysis/k_weighting.cpp',
  'audio/audio_view.cpp',
  'audio/channel_picker.cpp',
  'audio/channel_weights.cpp',
  'audio/delay_line.cpp',
  'audio/sample_io.cpp',
  'leveler/gain_rider.cpp',
  'leveler/judge.cpp',
  'leveler/leveler.cpp',
  'leveler/listener.cpp',
  'limiter/limiter.cpp',
  'limiter/limiter_settings.cpp',
  'limiter/side_chain.cpp',
  'limiter/stage.cpp',
  'limiter/stage_plan.cpp',
  'meter/alarms.cpp',
  'meter/dialogue_gate.cpp',
  'meter/meter.cpp',
  'meter/programme_loudness.cpp',
  'peak/interpolator.cpp',
  'peak/peak_meter.cpp',
  'report/fields.cpp',
  'report/profiles.cpp',
  'simd/block_filter.cpp',
  'simd/interleave.cpp',
  'simd/lanes.cpp',
  'simd/matrix.cpp',
  'simd/peaks.cpp',
  'simd/ramps.cpp',
  'simd/samples.cpp',
  'simd/spectra.cpp',
  'speech/downmix.cpp',
  'speech/features.cpp',
  'speech/network.cpp',
  cpp_args: hwy_args,
  include_directories: root_inc,
  dependencies: hwy_dep,
  gnu_symbol_visibility: 'inlineshidden',
  pic: true)

core_dep = declare_dependency(link_with: core_lib, include_directories: root_inc,
  dependencies: hwy_dep)
