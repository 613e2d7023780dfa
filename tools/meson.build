tool_deps = [core_dep, gst_dep, gst_base_dep, gst_audio_dep, dependency('threads')]
foreach name, version : {
  'gstreamer-app-1.0': gst_version,
  'json-glib-1.0': '>= 1.2',
  'libavcodec': '>= 59.37',  # these four are FFmpeg 5.1's
  'libavformat': '>= 59.27',
  'libavutil': '>= 57.28',
  'libswresample': '>= 4.7',
  'taglib': '>= 1.12',
}
  tool_deps += dependency(name, version: version, include_type: 'system',
    required: get_option('tools'))
  if not tool_deps[-1].found()
    subdir_done()
  endif
endforeach

tool = executable('gst-loudness',
  'commands/measure_command.cpp',
  'commands/measurer.cpp',
  'commands/normalize_command.cpp',
  'commands/options.cpp',
  'input/bytes.cpp',
  'input/decoder.cpp',
  'input/demuxer.cpp',
  'input/feeder.cpp',
  'input/file_end.cpp',
  'input/gstreamer_input.cpp',
  'input/input.cpp',
  'input/layout.cpp',
  'input/tag_reader.cpp',
  'main.cpp',
  'output/encoder.cpp',
  'output/mixing.cpp',
  'output/output_format.cpp',
  'output/renderer.cpp',
  'output/tags.cpp',
  'output/temporary_file.cpp',
  'output/wav_chunks.cpp',
  'report/console.cpp',
  'report/json_line.cpp',
  'report/plot.cpp',
  'report/table.cpp',
  include_directories: include_directories('../gst'),
  dependencies: tool_deps,
  install: true)
