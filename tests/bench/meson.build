benchmark('core',
  executable('core-bench', 'core_bench.cpp', 'kernel_bench.cpp',
    cpp_args: hwy_args,
    dependencies: [support_dep, benchmark_dep]),
  timeout: 0)

if gst_dep.found() and cpp.has_function('mallinfo2', prefix: '#include <malloc.h>')
  benchmark('elements',
    executable('element-bench', 'element_bench.cpp',
      dependencies: [elements_dep, support_dep, benchmark_dep]),
    timeout: 0)
endif

executable('limiter-figures', 'limiter_figures.cpp', dependencies: support_dep)
