project('xtensor', 'cpp', version: '0.25.0', license: 'BSD-3-Clause')

meson.override_dependency(
  'xtensor',
  declare_dependency(
    include_directories: include_directories('include', is_system: true),
    dependencies: dependency('xtl', version: ['>=0.7.5', '<0.8']),
    version: meson.project_version(),
  ),
)
