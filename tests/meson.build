gtest_dep = dependency('gtest', include_type: 'system', required: get_option('tests'))
gtest_main_dep = dependency('gtest_main', include_type: 'system', required: get_option('tests'))
ebur128_dep = dependency('libebur128', include_type: 'system', required: get_option('tests'))
if not (gtest_dep.found() and gtest_main_dep.found() and ebur128_dep.found())
  subdir_done()
endif

support_lib = static_library('test-support',
  'support/audio.cpp',
  'support/encoded.cpp',
  'support/plain_detector.cpp',
  'support/reference.cpp',
  dependencies: core_dep)
support_dep = declare_dependency(link_with: support_lib, dependencies: [core_dep, ebur128_dep])

# Every test writes a JUnit report here, for scripts/count-results.
results_dir = meson.project_build_root() / 'results'
test_timeout = 2700  # for a slow machine, on which other builds run beside them
# The work is in the product and in the references, and the tests themselves compile faster so.
lightly = get_option('optimization') in ['2', '3'] ? ['optimization=1'] : []

core_tests = {
  'core': files(
    'core/conformance_test.cpp',
    'core/kernels_test.cpp',
    'core/leveler_test.cpp',
    'core/limiter_test.cpp',
    'core/meter_test.cpp',
    'core/rider_test.cpp',
    'core/speech_test.cpp',
    'core/splices_test.cpp'),
  'allocation': files('core/allocation_test.cpp'),
  'library': files('lib/library_test.cpp'),
}
# Replacing operator new reaches the C library only where that is linked in.
libraries = {'allocation': loudness_static_dep, 'library': loudness_dep}
foreach name, sources : core_tests
  test(name,
    executable(name + '-test', sources,
      cpp_args: hwy_args,
      override_options: lightly,
      dependencies: [libraries.get(name, []), support_dep, gtest_dep, gtest_main_dep]),
    args: ['--gtest_brief=1', '--gtest_output=xml:results' / name + '.xml'],  # also under Wine
    workdir: meson.project_build_root(),
    suite: 'core',
    timeout: test_timeout)
endforeach

benchmark_dep = dependency('benchmark', include_type: 'system', required: get_option('benchmarks'))
subdir('bench', if_found: benchmark_dep)

if not gst_dep.found()
  subdir_done()
endif

rig_deps = [support_dep, gtest_dep, gst_dep, gst_base_dep, gst_audio_dep]
foreach name : ['app', 'check', 'controller', 'video']
  rig_deps += dependency(f'gstreamer-@name@-1.0', include_type: 'system',
    required: get_option('tests'))
  if not rig_deps[-1].found()
    subdir_done()
  endif
endforeach
rig_lib = static_library('test-rig',
  'gst/buffers.cpp',
  'gst/main.cpp',
  'gst/recorder.cpp',
  'gst/rig.cpp',
  'pipelines/pipeline.cpp',
  override_options: lightly,
  dependencies: rig_deps)

gst_tests = {
  'elements': files(
    'gst/alarms_test.cpp',
    'gst/common_test.cpp',
    'gst/contract_test.cpp',
    'gst/driver_test.cpp',
    'gst/items_test.cpp',
    'gst/leveler_test.cpp',
    'gst/limiter_test.cpp',
    'gst/live_test.cpp',
    'gst/meta_test.cpp',
    'gst/meter_test.cpp',
    'gst/player_test.cpp',
    'gst/programmes_test.cpp',
    'gst/settings_test.cpp',
    'gst/timeline_test.cpp'),
  'pipelines': files(
    'pipelines/pipelines_test.cpp',
    'pipelines/playbin_test.cpp',
    'pipelines/playout_test.cpp'),
  'races': files('gst/race_test.cpp'),
}
if cairo_dep.found()
  gst_tests += {'scope': files('gst/scope_test.cpp')}
endif
foreach name, sources : gst_tests
  test(name,
    executable(name + '-test', sources,
      cpp_args: cairo_dep.found() ? '-DHAVE_SCOPE' : [],
      link_with: rig_lib,
      override_options: lightly,
      dependencies: [rig_deps, loudness_dep]),
    args: ['--gtest_brief=1', '--gtest_output=xml:' + results_dir / name + '.xml', plugins],
    env: {'GST_REGISTRY': meson.current_build_dir() / 'registry.bin', 'G_SLICE': 'always-malloc'},
    suite: 'gst',
    timeout: test_timeout)
endforeach

# For scripts/soak. It reads the size of the heap from glibc, and counts frames in a size_t.
if cpp.has_function('mallinfo2', prefix: '#include <malloc.h>') and cpp.sizeof('size_t') == 8
  executable('soak-test', 'pipelines/soak_test.cpp', link_with: rig_lib, dependencies: rig_deps)
endif

if is_variable('tool')
  test('tool',
    executable('tool-test', 'tool/frames_test.cpp',
      'tool/player_test.cpp', 'tool/positions_test.cpp', 'tool/relay_test.cpp',
      override_options: lightly,
      dependencies: [tool_dep, support_dep, gtest_dep, gtest_main_dep]),
    args: ['--gtest_brief=1', '--gtest_output=xml:' + results_dir / 'tool.xml'],
    env: plugin_env,
    suite: 'product',
    timeout: test_timeout)
endif

# scripts/fuzz builds this with clang. Here it is only known, for the linter.
if is_variable('tool')
  static_library('fuzzer', 'fuzz/parsers.cpp', dependencies: tool_deps, build_by_default: false)
endif

# As users meet it: the command, the examples, the manual's pipelines, and installing.
pytest = find_program('pytest-3', 'pytest', required: get_option('tests'))
if pytest.found() and is_variable('tool') and cairo_dep.found()
  sanitized = ['changes', 'changes_live']  # quick ones, for scripts/sanitize
  foreach name : ['measure', 'inputs', 'normalize', 'outputs', 'metadata', 'ceiling', 'dialogue',
    'leveler', 'scenes', 'night', 'level', 'videos', 'copies', 'deliveries', 'folders', 'tag',
    'tag_entries', 'same_format', 'outer_tags',
    'changes', 'changes_live', 'replacing', 'items', 'monitor', 'station', 'report', 'record', 'relay',
    'secrets', 'sources', 'relay_outputs', 'relay_packets', 'relay_formats', 'relay_switches', 'relay_faults',
    'same_readings', 'bindings', 'applications', 'manual', 'layout', 'install']
    test(name, pytest,
      args: ['-q', '-p', 'no:cacheprovider', '--junit-xml=' + results_dir / name + '.xml',
        '--build-dir=' + meson.project_build_root(), files(f'product/test_@name@.py')],
      env: plugin_env,
      depends: [plugins, tool, examples, tracer, loudness_libs],
      suite: [name == 'install' ? 'install' : 'product'] + (name in sanitized ? ['sanitized'] : []),
      priority: name in ['install', 'relay', 'station', 'monitor', 'manual'] ? 1 : 0,  # the longest
      timeout: test_timeout)
  endforeach
endif
