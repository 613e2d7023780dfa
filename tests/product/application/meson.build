project('application', 'c', 'cpp', default_options: ['cpp_std=c++20'])

loudness_dep = dependency('gstloudness', fallback: 'gst-loudness',
  default_options: ['default_library=static'])
executable('application', 'application.c', dependencies: loudness_dep)
