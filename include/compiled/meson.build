library_args = ['-DRADFLASH_COMPILED']

# -O3 doubles the time that the fits take to compile, and gains only in their solvers.
fits_options = get_option('optimization') == '3' ? ['optimization=2'] : []
no_cpu_flags = host_machine.cpu_family().startswith('x86') ? ['-mno-sse4'] : []
parts = []
foreach name, extra : {
  'fits': {'args': native_args, 'options': fits_options},
  'files': {'options': fits_options},
  'slabs': {'args': native_args},
  'stacks': {'args': native_args},
  'curves': {'args': no_cpu_flags},
  'statistics': {'options': fits_options},
}
  parts += static_library(
    'radflash_' + name,
    name + '.cpp',
    cpp_args: library_args + extra.get('args', []),
    dependencies: headers_dep,
    override_options: ['cpp_std=c++20'] + extra.get('options', []),
    build_by_default: false,
  )
endforeach

compiled_library = static_library(
  'radflash',
  link_whole: parts,
  build_by_default: get_option('compiled'),
  install: top_level and get_option('compiled'),
)
compiled_dep = declare_dependency(
  compile_args: library_args,
  dependencies: headers_dep,
  link_with: compiled_library,
  version: meson.project_version(),
)
