google_benchmark = dependency('benchmark', include_type: 'system', required: want_benchmarks)
programs = {
  'study': [
    'study/accuracy.cpp',
    'study/alumina.cpp',
    'study/campaigns.cpp',
    'study/coated_figure.cpp',
    'study/curve_figures.cpp',
    'study/effects.cpp',
    'study/flaws.cpp',
    'study/main.cpp',
    'study/orders.cpp',
    'study/recovery.cpp',
    'study/rigs.cpp',
    'study/transfer_figures.cpp',
  ],
}
if google_benchmark.found()
  programs += {
    'bench': [
      'campaign_benchmarks.cpp',
      'cost_table.cpp',
      'curve_benchmarks.cpp',
      'fit_benchmarks.cpp',
      'graded_benchmarks.cpp',
      'lane_benchmarks.cpp',
      'main.cpp',
      'quadrature_benchmarks.cpp',
      'runtime_sized.cpp',
      'stack_benchmarks.cpp',
      'tradeoff_benchmarks.cpp',
      'transfer_benchmarks.cpp',
    ],
  }
endif

foreach name, sources : programs
  needs = [own_dep] + (name == 'bench' ? [google_benchmark] : [])
  program = executable('radflash-' + name, sources, dependencies: needs)
  if name == 'bench'
    benchmark('suite', program, timeout: 900)
  endif
  # Only to see that it builds and runs: its times mean nothing.
  executable(
    'quick-' + name,
    sources,
    dependencies: needs,
    override_options: ['optimization=g', 'unity=on', 'unity_size=20'],
    build_by_default: false,
  )
endforeach
