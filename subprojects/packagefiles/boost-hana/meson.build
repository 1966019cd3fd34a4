project('boost-hana', 'cpp', version: '1.81.0', license: 'BSL-1.0')

meson.override_dependency(
  'boost-hana',
  declare_dependency(
    include_directories: include_directories('include', is_system: true),
    version: meson.project_version(),
  ),
)
