project('boost-math', 'cpp', version: '1.81.0', license: 'BSL-1.0')

meson.override_dependency(
  'boost-math',
  declare_dependency(
    include_directories: include_directories('include', is_system: true),
    compile_args: '-DBOOST_MATH_STANDALONE',
    version: meson.project_version(),
  ),
)
