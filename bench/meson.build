google_benchmark = dependency('benchmark', include_type: 'system', required: want_benchmarks)
if google_benchmark.found()
  suite = executable(
    'radflash-bench',
    'cost_table.cpp',
    'curve_benchmarks.cpp',
    'fit_benchmarks.cpp',
    'main.cpp',
    'quadrature_benchmarks.cpp',
    'runtime_sized.cpp',
    'tradeoff_benchmarks.cpp',
    'transfer_benchmarks.cpp',
    dependencies: [own_dep, google_benchmark],
  )
  benchmark('suite', suite, timeout: 900)
endif
