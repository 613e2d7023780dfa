examples = [executable('level-file', 'level_file.c', dependencies: loudness_dep)]
if gst_dep.found()
  examples += [
    executable('live-target', 'live_target.c', dependencies: gst_dep),
    executable('read-meta', 'read_meta.c', dependencies: gst_dep),
  ]
endif
