# For scripts/train-rider, and for the tests that hold core to the trainers.
tracer = shared_module('tracer', 'tracer.cpp', dependencies: core_dep, build_by_default: false)
