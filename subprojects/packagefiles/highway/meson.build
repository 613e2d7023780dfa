# Highway's headers, and the little of its library that chooses an instruction set.
project('highway', 'cpp', version: '1.2.0', license: 'Apache-2.0 OR BSD-3-Clause')

# For core to take in, so that nothing that is installed depends on another library.
hwy_lib = static_library('hwy', 'hwy/abort.cc', 'hwy/per_target.cc', 'hwy/targets.cc',
  cpp_args: '-DHWY_STATIC_DEFINE',
  gnu_symbol_visibility: 'inlineshidden',
  override_options: ['werror=false'],
  pic: true)

hwy_dep = declare_dependency(link_with: hwy_lib, compile_args: '-DHWY_STATIC_DEFINE',
  include_directories: include_directories('.', is_system: true))
