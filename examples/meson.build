foreach name : ['recover_diffusivity', 'custom_policies', 'own_model']
  example = executable(name, name + '.cpp', dependencies: own_dep)
  test(name, example, suite: 'examples', timeout: 300)
endforeach

cli11 = dependency('CLI11', include_type: 'system', required: want_examples)
json = dependency('nlohmann_json', include_type: 'system', required: want_examples)
# Without toml++ the tool still builds, and reads no setup files.
toml = dependency('tomlplusplus', version: '>=3.0', include_type: 'system', required: false)
if cli11.found() and json.found()
  tool = executable(
    'radflash',
    'tool/arguments.cpp',
    'tool/fit.cpp',
    'tool/fit_settings.cpp',
    'tool/flag_hints.cpp',
    'tool/json_output.cpp',
    'tool/main.cpp',
    'tool/names.cpp',
    'tool/setup_file.cpp',
    'tool/setup_options.cpp',
    'tool/simulate.cpp',
    cpp_args: ['-DRADFLASH_VERSION="@0@"'.format(meson.project_version())]
    + (toml.found() ? ['-DRADFLASH_HAS_TOML'] : []),
    dependencies: [own_dep, cli11, json, toml],
    install: top_level,
  )
endif
