project(
  'radflash',
  'cpp',
  version: '0.3.0',
  license: 'Apache-2.0',
  meson_version: '>=1.0.0',
  default_options: ['cpp_std=c++20', 'buildtype=release', 'warning_level=2', 'pkgconfig.relocatable=true'],
)

cpp = meson.get_compiler('cpp')

# Each dependency is the system's if it has one, and otherwise that of a wrap in subprojects/.
boost = [dependency('boost', include_type: 'system', required: false, allow_fallback: true)]
# A recent Meson overlooks a Boost that has headers and no libraries, so the compiler is asked too.
if get_option('wrap_mode') == 'forcefallback' or not (boost[0].found() or cpp.check_header('boost/version.hpp'))
  boost = [dependency('boost-hana', include_type: 'system'), dependency('boost-math', include_type: 'system')]
endif
xtensor = dependency('xtensor', include_type: 'system')
# Upstream's xtensor.pc does not ask for xtl, although its headers need it.
xtl = dependency('', required: false)
if xtensor.type_name() != 'internal'
  missing = not cpp.has_header('xtl/xtl_config.hpp', dependencies: xtensor)
  xtl = dependency('xtl', include_type: 'system', required: missing)
endif

# Only the readers and the reports need these, so a program for curves builds without them.
for_files = []
foreach name, header : {'boost-crc': 'boost/crc.hpp', 'fast_float': 'fast_float/fast_float.h', 'utfcpp': 'utf8.h'}
  if get_option('wrap_mode') == 'forcefallback' or not cpp.check_header(header, dependencies: boost)
    for_files += dependency(name, include_type: 'system', required: false, allow_fallback: true)
  endif
endforeach

headers_dep = declare_dependency(
  include_directories: 'include',
  dependencies: [boost, xtensor, xtl, for_files, dependency('threads')],
  version: meson.project_version(),
)

# As a subproject, nothing of ours is built unless the parent asks for it.
top_level = not meson.is_subproject()
want_tests = get_option('tests').disable_auto_if(not top_level)
want_examples = get_option('examples').disable_auto_if(not top_level)
want_benchmarks = get_option('benchmarks').disable_auto_if(not top_level)
# For our programs whose own code is not hot, and so costs most to compile.
light_options = get_option('optimization') in ['2', '3'] ? ['optimization=1'] : []
native_args = get_option('native') ? ['-march=native'] : []

if get_option('compiled') or want_tests.allowed() or want_examples.allowed() or want_benchmarks.allowed()
  subdir('include/compiled')
  # For our own programs only: what users get carries no flags.
  own_dep = declare_dependency(dependencies: compiled_dep, compile_args: native_args)
  own_headers_dep = declare_dependency(dependencies: headers_dep, compile_args: native_args)
endif

radflash_dep = get_option('compiled') ? compiled_dep : headers_dep
meson.override_dependency('radflash', radflash_dep)

# A parent project that installs itself should not install us too.
if top_level
  subdir('include')
endif
if want_examples.allowed()
  subdir('examples')
endif
if want_benchmarks.allowed()
  subdir('bench')
endif
if want_tests.allowed()
  subdir('tests')
endif
