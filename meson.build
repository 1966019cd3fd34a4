project(
  'radflash',
  'cpp',
  version: '0.1.0',
  license: 'Apache-2.0',
  meson_version: '>=1.0.0',
  default_options: ['cpp_std=c++20', 'buildtype=release', 'warning_level=2'],
)

boost = dependency('boost', include_type: 'system')
xtensor = dependency('xtensor', include_type: 'system')
threads = dependency('threads')

radflash_dep = declare_dependency(
  include_directories: 'include',
  dependencies: [boost, xtensor, threads],
  version: meson.project_version(),
)
meson.override_dependency('radflash', radflash_dep)

subdir('include')

# As a subproject, nothing of ours is built unless the parent asks for it.
top_level = not meson.is_subproject()
want_tests = get_option('tests').disable_auto_if(not top_level)
want_examples = get_option('examples').disable_auto_if(not top_level)
want_benchmarks = get_option('benchmarks').disable_auto_if(not top_level)

# For our own programs only: the dependency above carries no flags.
own_dep = declare_dependency(
  dependencies: radflash_dep,
  compile_args: get_option('native') ? ['-march=native'] : [],
)

if want_examples.allowed()
  subdir('examples')
endif
if want_benchmarks.allowed()
  subdir('bench')
endif
if want_tests.allowed()
  subdir('tests')
endif
