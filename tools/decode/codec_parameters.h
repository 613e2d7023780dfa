// What libavcodec has to know of a stream before it can decode or multiplex it.
#pragma once

#include <algorithm>
#include <cstdint>
#include <new>
#include <string_view>

#include "tools/av.h"

namespace loudness::tool {

inline Av<AVCodecParameters> parameters_of(AVCodecID codec) {
  Av<AVCodecParameters> parameters = allocated(avcodec_parameters_alloc());
  parameters->codec_type = avcodec_get_type(codec);
  parameters->codec_id = codec;
  return parameters;
}

inline Av<AVCodecParameters> parameters_of(const AVCodecContext& codec) {
  Av<AVCodecParameters> parameters = allocated(avcodec_parameters_alloc());
  check_allocation(avcodec_parameters_from_context(parameters.get(), &codec));
  return parameters;
}

inline Av<AVCodecParameters> copy_of(const AVCodecParameters& codec) {
  Av<AVCodecParameters> copy = allocated(avcodec_parameters_alloc());
  check_allocation(avcodec_parameters_copy(copy.get(), &codec));
  return copy;
}

inline std::string_view extradata_of(const AVCodecParameters& codec) {
  return {reinterpret_cast<const char*>(codec.extradata),
          static_cast<std::size_t>(codec.extradata_size)};
}

inline void set_extradata(AVCodecParameters& codec, std::string_view bytes) {
  av_free(codec.extradata);
  codec.extradata =
      static_cast<std::uint8_t*>(av_mallocz(bytes.size() + AV_INPUT_BUFFER_PADDING_SIZE));
  if (codec.extradata == nullptr) throw std::bad_alloc();
  std::ranges::copy(bytes, codec.extradata);
  codec.extradata_size = static_cast<int>(bytes.size());
}

}  // namespace loudness::tool
