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
  'filter.cpp',
  'meter_filter.cpp',
  'property.cpp',
  dependencies: glue_deps,
  gnu_symbol_visibility: 'inlineshidden',
  pic: true)
glue_dep = declare_dependency(link_with: glue_lib, dependencies: glue_deps,
  include_directories: include_directories('.'))

elements_lib = static_library('loudness-elements',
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

cairo_dep = dependency('cairo', include_type: 'system', required: get_option('scope'))
if cairo_dep.found()
  plugins += library('gstloudnessscope',
    'scope/canvas.cpp',
    'scope/display.cpp',
    'scope/gstebur128scope.cpp',
    'scope/loudness_panel.cpp',
    'scope/peak_panel.cpp',
    'scope/readings.cpp',
    'scope/scope_filter.cpp',
    'scope/video_output.cpp',
    dependencies: [glue_dep, cairo_dep,
      dependency('gstreamer-video-1.0', version: gst_version, include_type: 'system')],
    gnu_symbol_visibility: 'inlineshidden',
    install: true,
    install_dir: plugin_dir)
endif
