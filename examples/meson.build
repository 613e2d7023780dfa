example = executable('live-target', 'live_target.c', dependencies: gst_dep)
