# Their work is the compiled library's, or slight.
foreach name : ['recover_diffusivity', 'custom_policies', 'own_model', 'cooling_glass']
  example = executable(name, name + '.cpp', dependencies: own_dep, override_options: ['optimization=0'])
  test(name, example, suite: 'examples', timeout: 300)
endforeach

cli11 = dependency('CLI11', include_type: 'system', required: want_examples)
json = dependency('nlohmann_json', include_type: 'system', required: want_examples)
# Without toml++ the tool still builds, and reads no setup files.
toml = dependency('tomlplusplus', version: '>=3.0', include_type: 'system', required: false)
if not cli11.found() or not json.found()
  subdir_done()
endif

# A build without CPU flags also gets wider solvers, and the tool chooses when it runs. They are
# linked narrowest first: of a function that several share, the linker keeps the first copy.
wide_kernels = (host_machine.cpu_family() == 'x86_64' and not get_option('native')
  and get_option('b_sanitize') == 'none' and cpp.get_define('__AVX__') == '')
avx2 = ['-mavx2', '-mfma']
avx512 = avx2 + ['-mavx512f', '-mavx512cd', '-mavx512dq', '-mavx512bw', '-mavx512vl']
wide_samples = []
foreach kind : wide_kernels ? [['avx2', avx2], ['avx512', avx512]] : []
  wide_samples += static_library(
    kind[0] + '_sample',
    'tool/samples.cpp',
    cpp_args: kind[1] + ['-DRADFLASH_SAMPLE=@0@_sample'.format(kind[0])],
    dependencies: own_headers_dep,
  )
endforeach

simulate = static_library('simulate', 'tool/simulate.cpp', dependencies: own_dep, override_options: fits_options)
tool = executable(
  'radflash',
  'tool/arguments.cpp',
  'tool/deviation.cpp',
  'tool/exclusion.cpp',
  'tool/fit.cpp',
  'tool/fit_settings.cpp',
  'tool/flag_hints.cpp',
  'tool/interrupt.cpp',
  'tool/kernels.cpp',
  'tool/main.cpp',
  'tool/options.cpp',
  'tool/outputs.cpp',
  'tool/plan.cpp',
  'tool/samples.cpp',
  'tool/setup_options.cpp',
  cpp_args: ['-DRADFLASH_VERSION="@0@"'.format(meson.project_version()), '-DRADFLASH_SAMPLE=baseline_sample']
  + (toml.found() ? ['-DRADFLASH_HAS_TOML'] : [])
  + (wide_kernels ? ['-DRADFLASH_WIDE_KERNELS'] : []),
  link_with: [simulate, compiled_library, wide_samples],
  dependencies: [own_dep, cli11, json, toml],
  override_options: light_options + ['unity=on', 'unity_size=20'],
  install: top_level,
)
