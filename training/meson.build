# For scripts/fit-leveler.
shared_module('leveler-lab', 'leveler_lab.cpp', dependencies: core_dep,
  build_by_default: get_option('tests').enabled())
