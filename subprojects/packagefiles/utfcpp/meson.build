project('utfcpp', 'cpp', version: '4.1.1', license: 'BSL-1.0')

meson.override_dependency(
  'utfcpp',
  declare_dependency(
    include_directories: include_directories('source', is_system: true),
    version: meson.project_version(),
  ),
)
