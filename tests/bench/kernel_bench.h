// The kernels' benchmarks, for the program that has main().
#pragma once

namespace loudness::test {

void register_kernels();

}  // namespace loudness::test
