#include "core/speech/network.h"

#include <algorithm>
#include <cmath>
#include <span>

#include "core/simd/matrix.h"
#include "core/speech/features.h"
#include "core/speech/weights.h"

namespace loudness::speech {
namespace {

constexpr std::size_t kFrameUnits = std::size(kFrameBiases);
constexpr std::size_t kStateUnits = Network::kStateUnits;
constexpr std::array<std::size_t, 4> kLateTaps{0, 6, 10, Sounds::kLateBlocks};
static_assert(std::size(kFrameSteps) == Features::kCount * kFrameUnits);
static_assert(std::size(kStateSteps) == 3 * kStateUnits * kStateUnits);
static_assert(std::size(kHindsightSteps) == kLateTaps.size() * kStateUnits * simd::kMaxLanes);

// A layer's weights as floats, in the order in which the kernel reads them.
class Dense {
 public:
  Dense(std::span<const std::int8_t> steps, std::span<const float> scales,
        std::span<const float> biases)
      : inputs_(steps.size() / scales.size()),
        outputs_(round_up(scales.size(), simd::kMaxLanes)),
        matrix_(inputs_ * outputs_),
        bias_(outputs_) {
    std::copy(biases.begin(), biases.end(), bias_.begin());
    for (std::size_t i = 0; i < steps.size(); ++i) {
      const std::size_t output = i / inputs_;
      matrix_[i % inputs_ * outputs_ + output] = scales[output] * static_cast<float>(steps[i]);
    }
  }

  void apply(Rows from, float* to, std::size_t rows = 1) const noexcept {
    simd::multiply_matrix(matrix_.data(), bias_.data(), inputs_, outputs_, from, {to, outputs_},
                          rows);
  }

  void apply_and_rectify(Rows from, float* to, std::size_t rows = 1) const noexcept {
    apply(from, to, rows);
    simd::rectify(to, rows * outputs_);
  }

 private:
  std::size_t inputs_;
  std::size_t outputs_;
  AlignedFloats matrix_;
  AlignedFloats bias_;
};

float probability(float logit) noexcept { return 1 / (1 + std::exp(-logit)); }

}  // namespace

struct Network::Layers {
  Dense frame{kFrameSteps, kFrameScales, kFrameBiases};
  Dense block{kBlockSteps, kBlockScales, kBlockBiases};
  Dense input{kInputSteps, kInputScales, kInputBiases};
  Dense state{kStateSteps, kStateScales, kStateBiases};
  Dense quick{kQuickSteps, kQuickScales, kQuickBiases};
  Dense hindsight{kHindsightSteps, kHindsightScales, kHindsightBiases};
  Dense late{kLateSteps, kLateScales, kLateBiases};
};

Network::Network() {
  static const auto* const shared = new Layers;  // never freed, as streams may outlive main()
  layers_ = shared;
}

Sounds Network::advance(Rows features) noexcept {
  alignas(64) float frames[kFramesPerBlock * kFrameUnits];
  alignas(64) float block[kStateUnits];
  layers_->frame.apply_and_rectify(features, frames, kFramesPerBlock);
  layers_->block.apply_and_rectify({frames, 0}, block);

  latest_ = (latest_ + 1) % states_.size();
  State& state = state_of(0) = state_of(1);
  alignas(64) float from_input[3 * kStateUnits];
  alignas(64) float from_state[3 * kStateUnits];
  layers_->input.apply({block, 0}, from_input);
  layers_->state.apply({state.data(), 0}, from_state);
  simd::update_recurrent_state(from_input, from_state, kStateUnits, state.data());

  alignas(64) float past[kLateTaps.size() * kStateUnits];
  for (std::size_t i = 0; i < kLateTaps.size(); ++i) {
    std::ranges::copy(state_of(kLateTaps[i]), past + i * kStateUnits);
  }
  alignas(64) float quick[simd::kMaxLanes] = {};
  alignas(64) float hindsight[simd::kMaxLanes];
  alignas(64) float late[simd::kMaxLanes] = {};
  layers_->quick.apply({state.data(), 0}, quick);
  layers_->hindsight.apply_and_rectify({past, 0}, hindsight);
  layers_->late.apply({hindsight, 0}, late);
  return {probability(quick[0]), probability(quick[1]), probability(quick[2]),
          probability(late[0])};
}

}  // namespace loudness::speech
