gst_base_dep = dependency('gstreamer-base-1.0', version: gst_version, include_type: 'system')
gst_audio_dep = dependency('gstreamer-audio-1.0', version: gst_version, include_type: 'system')

configure_file(output: 'config.h', configuration: {
  'VERSION': '"@0@"'.format(meson.project_version()),
  'PACKAGE': '"@0@"'.format(meson.project_name()),
  'PACKAGE_ORIGIN': '"Unknown package origin"',
})

plugin_dir = get_option('plugin_dir')
if plugin_dir == ''
  plugin_dir = get_option('libdir') / 'gstreamer-1.0'
endif

# What both plugins are made from.
glue_deps = [core_dep, gst_dep, gst_base_dep, gst_audio_dep]
glue_lib = static_library('loudness-glue',
  'audio_stream.cpp',
  'common_properties.cpp',
  'enums.cpp',
  'property.cpp',
  dependencies: glue_deps,
  gnu_symbol_visibility: 'inlineshidden',
  pic: true)
glue_dep = declare_dependency(link_with: glue_lib, dependencies: glue_deps,
  include_directories: include_directories('.'))

elements_lib = static_library('loudness-elements',
  'filter.cpp',
  'gstebur128meter.cpp',
  'gstlookaheadfilter.cpp',
  'gstloudnessfilter.cpp',
  'gstloudnessleveler.cpp',
  'gsttruepeaklimiter.cpp',
  'lookahead_filter.cpp',
  dependencies: glue_dep,
  gnu_symbol_visibility: 'inlineshidden',
  pic: true)
elements_dep = declare_dependency(link_with: elements_lib, dependencies: glue_dep)

plugins = [library('gstloudness', 'plugin.cpp',
  dependencies: elements_dep,
  gnu_symbol_visibility: 'inlineshidden',
  install: true,
  install_dir: plugin_dir)]
