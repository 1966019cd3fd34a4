project('xtl', 'cpp', version: '0.7.7', license: 'BSD-3-Clause')

meson.override_dependency(
  'xtl',
  declare_dependency(
    include_directories: include_directories('include', is_system: true),
    version: meson.project_version(),
  ),
)
