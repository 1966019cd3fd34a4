project('boost-crc', 'cpp', version: '1.87.0', license: 'BSL-1.0')

meson.override_dependency(
  'boost-crc',
  declare_dependency(
    include_directories: include_directories('include', is_system: true),
    version: meson.project_version(),
  ),
)
