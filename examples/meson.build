foreach name : ['recover_diffusivity', 'custom_policies', 'own_model']
  example = executable(name, name + '.cpp', dependencies: own_dep)
  test(name, example, suite: 'examples', timeout: 300)
endforeach

cli11 = dependency('CLI11', include_type: 'system', required: want_examples)
json = dependency('nlohmann_json', include_type: 'system', required: want_examples)
# Without toml++ the tool still builds, and reads no setup files.
toml = dependency('tomlplusplus', version: '>=3.0', include_type: 'system', required: false)
if cli11.found() and json.found()
  # A build without CPU flags also gets wider kernels, and the tool chooses when it runs. They are
  # linked narrowest first: of a function that several share, the linker keeps the first copy.
  kernel_flags = {'baseline': []}
  wide_kernels = (host_machine.cpu_family() == 'x86_64' and not get_option('native')
    and get_option('b_sanitize') == 'none' and meson.get_compiler('cpp').get_define('__AVX__') == '')
  if wide_kernels
    avx2 = ['-mavx2', '-mfma']
    kernel_flags += {'avx2': avx2, 'avx512': avx2 + ['-mavx512f', '-mavx512cd', '-mavx512dq', '-mavx512bw', '-mavx512vl']}
  endif
  kernels = []
  foreach name : wide_kernels ? ['baseline', 'avx2', 'avx512'] : ['baseline']
    kernels += static_library(
      'kernels_' + name,
      'tool/fit_series.cpp',
      cpp_args: kernel_flags[name] + ['-DRADFLASH_FIT_SERIES=fit_series_' + name],
      dependencies: own_dep,
    )
  endforeach

  tool = executable(
    'radflash',
    'tool/arguments.cpp',
    'tool/fit.cpp',
    'tool/fit_settings.cpp',
    'tool/flag_hints.cpp',
    'tool/json_output.cpp',
    'tool/kernels.cpp',
    'tool/main.cpp',
    'tool/names.cpp',
    'tool/printer.cpp',
    'tool/setup_file.cpp',
    'tool/setup_options.cpp',
    'tool/simulate.cpp',
    cpp_args: ['-DRADFLASH_VERSION="@0@"'.format(meson.project_version())]
    + (toml.found() ? ['-DRADFLASH_HAS_TOML'] : [])
    + (wide_kernels ? ['-DRADFLASH_WIDE_KERNELS'] : []),
    link_with: kernels,
    dependencies: [own_dep, cli11, json, toml],
    install: top_level,
  )
endif
