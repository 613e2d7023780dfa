json_dep = dependency('json-glib-1.0', include_type: 'system', required: get_option('tools'))
if not json_dep.found()
  subdir_done()
endif

tool = executable('gst-loudness',
  'album.cpp',
  'console.cpp',
  'decoders.cpp',
  'file_end.cpp',
  'input_file.cpp',
  'json_line.cpp',
  'main.cpp',
  'measure_command.cpp',
  'measurement.cpp',
  'normalize_command.cpp',
  'options.cpp',
  'output_format.cpp',
  'playback.cpp',
  'plot.cpp',
  'speakers.cpp',
  'table.cpp',
  'tags.cpp',
  'temporary_file.cpp',
  dependencies: [elements_dep, json_dep, dependency('threads'),
    dependency('gstreamer-pbutils-1.0', version: gst_version, include_type: 'system')],
  install: true)
