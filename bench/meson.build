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
    'stack_benchmarks.cpp',
    'tradeoff_benchmarks.cpp',
    'transfer_benchmarks.cpp',
    dependencies: [own_dep, google_benchmark],
  )
  benchmark('suite', suite, timeout: 900)
endif

executable(
  'radflash-study',
  'study/accuracy.cpp',
  'study/alumina.cpp',
  'study/coated_figure.cpp',
  'study/curve_figures.cpp',
  'study/flaws.cpp',
  'study/main.cpp',
  'study/orders.cpp',
  'study/recovery.cpp',
  'study/transfer_figures.cpp',
  dependencies: own_dep,
)
