project('application', 'c', 'cpp', default_options: ['cpp_std=c++20'])

loudness_dep = dependency('gstloudness', static: true, fallback: 'gst-loudness')
executable('application', 'application.c', dependencies: loudness_dep)
