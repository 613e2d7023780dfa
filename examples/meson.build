examples = [
  executable('live-target', 'live_target.c', dependencies: gst_dep),
  executable('read-meta', 'read_meta.c', dependencies: gst_dep),
]
