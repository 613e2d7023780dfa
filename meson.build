project('gst-loudness', 'c', 'cpp',
  version: '0.1.0',
  license: 'MIT',
  meson_version: '>= 1.0.0',
  default_options: ['cpp_std=c++20', 'c_std=c11', 'buildtype=release', 'warning_level=2'])

cpp = meson.get_compiler('cpp')
root_inc = include_directories('.')

# Never -ffast-math: it breaks the handling of NaN, and makes the host process flush denormals.
add_project_arguments(
  cpp.get_supported_arguments('-Wshadow', '-Wconversion', '-Wnon-virtual-dtor', '-fno-math-errno'),
  language: 'cpp')

gst_version = '>= 1.22'
gst_dep = dependency('gstreamer-1.0', version: gst_version, include_type: 'system',
  required: get_option('plugins'))

subdir('core')
if gst_dep.found()
  subdir('gst')
  subdir('tools')
endif
if not meson.is_subproject()
  subdir('examples', if_found: gst_dep)
  subdir('training')
  subdir('tests')
endif
