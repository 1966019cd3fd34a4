python = find_program('python3')

# Catch2 3 has a package with main; Catch2 2 ships it as a plain library.
catch2 = dependency('catch2-with-main', include_type: 'system', required: false)
if not catch2.found()
  headers = dependency('catch2', include_type: 'system', required: want_tests)
  main = cpp.find_library('Catch2WithMain', required: want_tests)
  if not headers.found() or not main.found()
    subdir_done()
  endif
  catch2 = declare_dependency(dependencies: [headers, main])
endif

# A name that matches no test must fail, as it does by default in Catch2 3.
must_run = catch2.type_name() == 'internal' ? ['--warn', 'NoTests'] : []

test_dep = declare_dependency(
  dependencies: catch2,
  compile_args: ['-DRADFLASH_TESTS="@0@"'.format(meson.current_source_dir())]
  + (get_option('b_sanitize') == 'none' ? [] : ['-DRADFLASH_SANITIZED']),
)

# The slices of the studies repeat, hundreds of times, code that the other tests run.
selection = get_option('b_sanitize') == 'none' ? '' : '~[study]'

# Most tests take longer to compile than to run, and mostly for the same headers. So those of a group
# are compiled as one unit, and optimised only as far as that pays. Each is still run by its own name.
# A group links the compiled library, unless it is to test the headers alone.
cold = ['optimization=0']
cool = ['optimization=g']
groups = {
  'fits': {
    'units': ['analyse', 'automatic', 'campaign', 'certificate', 'means', 'fit', 'half_rise', 'high_pass', 'io', 'layouts', 'model', 'posterior', 'rig_terms', 'two_temperature', 'units'],
    'options': cool,
  },
  'headers': {
    'units': ['embedding'],
    'options': cold,
    'headers': get_option('b_sanitize') == 'none',
  },
  'kernels': {
    'units': ['estimate', 'graded', 'gradient', 'lanes', 'math', 'optics', 'spectral', 'stack', 'transfer', 'walls'],
    'options': fits_options,
    'headers': get_option('native'),
  },
  'paper': {'units': ['field', 'finite_difference', 'physics', 'scalars', 'threads'], 'options': fits_options},
  'policies': {
    'units': ['allocation', 'baseline', 'policy_product'],
    'options': cool,
    'sources': ['../bench/runtime_sized.cpp'],
    'link_args': ['-Wl,--wrap=_Znwm,--wrap=_Znam,--wrap=_ZnwmSt11align_val_t'],
  },
}
foreach group, extra : groups
  units = extra['units']
  sources = []
  foreach unit : units
    sources += unit + '_test.cpp'
  endforeach
  joined = custom_target(
    input: sources,
    output: group + '_joined.cpp',
    command: [python, files('join_units.py'), '@OUTPUT@', '@INPUT@'],
  )
  program = executable(
    group + '_test',
    joined,
    extra.get('sources', []),
    dependencies: [extra.get('headers', false) ? own_headers_dep : own_dep, test_dep],
    link_args: extra.get('link_args', []),
    override_options: extra['options'],
  )
  foreach unit : units
    test(
      unit.underscorify(),
      program,
      args: ['--filenames-as-tags', '[#@0@_test]@1@'.format(unit.split('/')[-1], selection)] + must_run,
      workdir: meson.current_build_dir(),
      timeout: 900,
    )
  endforeach
endforeach

bare = executable('no_exceptions', 'no_exceptions.cpp', dependencies: own_headers_dep, override_options: cold + ['cpp_eh=none', 'cpp_rtti=false'])
test('no_exceptions', bare)

pages = {
  'readme': files('../README.md'),
  'manual': files(
    '../docs/reference/derivatives.md',
    '../docs/embedding.md',
    '../docs/fitting.md',
    '../docs/getting-started.md',
    '../docs/own-models.md',
    '../docs/reference/policies.md',
    '../docs/stack.md',
  ),
}
foreach name, markdown : pages
  source = custom_target(
    input: markdown,
    output: name + '.cpp',
    command: [python, files('extract_snippets.py'), '@OUTPUT@', '@INPUT@'],
  )
  program = executable(name, source, dependencies: own_dep, override_options: cold)
  test(name, program, workdir: meson.current_build_dir(), timeout: 300)
endforeach

if is_variable('tool')
  test('tool', python, args: [files('tool_test.py'), tool], timeout: 600)
  test('campaign_tool', python, args: [files('campaign_tool_test.py'), tool], timeout: 900)
  test('cases', python, args: [files('cases_test.py'), tool], timeout: 600)
  test('files', python, args: [files('files_test.py'), tool], timeout: 600)
  test('report', python, args: [files('report_test.py'), tool], timeout: 600)
  test('signals', python, args: [files('signals_test.py'), tool], timeout: 600)
  if toml.found()
    test('inputs', python, args: [files('inputs_test.py'), tool], timeout: 600)
    test('rig_file', python, args: [files('rig_file_test.py'), tool], timeout: 600)
    test('certificate_tool', python, args: [files('certificate_tool_test.py'), tool], timeout: 900)
    if get_option('b_sanitize') == 'none'  # It is long, and the other tests run the same code.
      test('commands', python, args: [files('manual_test.py'), tool], timeout: 900)
    endif
    test('setup', python, args: [files('setup_test.py'), tool], timeout: 600)
    test('spectra', python, args: [files('spectra_test.py'), tool], timeout: 900)
    test('stored', python, args: [files('stored_test.py'), tool], timeout: 600)
  endif
  if wide_kernels
    test('kernels', python, args: [files('kernels_test.py'), tool], timeout: 600)
  endif
  shots = meson.project_source_root() / '..' / 'shared' / 'shots'
  test('measured', python, args: [files('measured_test.py'), tool, shots], timeout: 600)
endif
