json_dep = dependency('json-glib-1.0', include_type: 'system', required: get_option('tools'))
if not json_dep.found()
  subdir_done()
endif

tool = executable('gst-loudness',
  'commands/measure_command.cpp',
  'commands/measurement.cpp',
  'commands/measurer.cpp',
  'commands/normalize_command.cpp',
  'commands/options.cpp',
  'input/decoders.cpp',
  'input/file_end.cpp',
  'input/input_file.cpp',
  'input/playback.cpp',
  'main.cpp',
  'output/output_format.cpp',
  'output/speakers.cpp',
  'output/tags.cpp',
  'output/temporary_file.cpp',
  'report/console.cpp',
  'report/json_line.cpp',
  'report/plot.cpp',
  'report/table.cpp',
  dependencies: [elements_dep, json_dep, dependency('threads'),
    dependency('gstreamer-pbutils-1.0', version: gst_version, include_type: 'system')],
  install: true)
