project('fast_float', 'cpp', version: '8.2.9', license: 'MIT')

meson.override_dependency(
  'fast_float',
  declare_dependency(
    include_directories: include_directories('include', is_system: true),
    version: meson.project_version(),
  ),
)
