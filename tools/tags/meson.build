# It needs little, so that the fuzzer builds quickly.
tags_sources = files(
  'ape.cpp',
  'boxes.cpp',
  'chunks.cpp',
  'contents.cpp',
  'envelope.cpp',
  'flac.cpp',
  'formats.cpp',
  'id3v2.cpp',
  'matroska.cpp',
  'mp4.cpp',
  'mp4_tracks.cpp',
  'names.cpp',
  'ogg.cpp',
  'plan.cpp',
  'vorbis_comments.cpp')
