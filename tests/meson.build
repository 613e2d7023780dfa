gtest_dep = dependency('gtest', include_type: 'system', required: get_option('tests'))
gtest_main_dep = dependency('gtest_main', include_type: 'system', required: get_option('tests'))
ebur128_dep = dependency('libebur128', include_type: 'system', required: get_option('tests'))
if not (gtest_dep.found() and gtest_main_dep.found() and ebur128_dep.found())
  subdir_done()
endif

support_lib = static_library('test-support',
  'support/audio.cpp',
  'support/encoded.cpp',
  'support/reference.cpp',
  dependencies: core_dep)
support_dep = declare_dependency(link_with: support_lib, dependencies: [core_dep, ebur128_dep])

# Every test writes a JUnit report here, for scripts/count-results.
results_dir = meson.project_build_root() / 'results'
test_timeout = 900

core_tests = {
  'core': files(
    'core/conformance_test.cpp',
    'core/kernels_test.cpp',
    'core/leveler_test.cpp',
    'core/limiter_test.cpp',
    'core/meter_test.cpp'),
  'allocation': files('core/allocation_test.cpp'),
}
foreach name, sources : core_tests
  test(name,
    executable(name + '-test', sources,
      cpp_args: hwy_args,
      dependencies: [support_dep, gtest_dep, gtest_main_dep]),
    args: '--gtest_output=xml:' + results_dir / name + '.xml',
    suite: 'core',
    timeout: test_timeout)
endforeach
