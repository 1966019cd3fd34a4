install_subdir('radflash', install_dir: get_option('includedir'))

if xtensor.type_name() == 'internal' or boost[0].type_name() == 'internal'
  message('An install will not hold the dependencies that came from wraps; its users need their own')
endif

import('pkgconfig').generate(
  name: 'radflash',
  description: 'Laser flash analysis of semi-transparent samples (C++20)',
  requires: ['xtensor'] + (xtl.type_name() == 'pkgconfig' ? ['xtl'] : []),
  libraries: (get_option('compiled') ? ['-L${libdir}', '-lradflash'] : []) + ['-pthread'],
  extra_cflags: get_option('compiled') ? library_args : [],
)

# Written by hand, because Meson's cmake module needs CMake itself at configure time.
foreach name : ['radflashConfig.cmake', 'radflashConfigVersion.cmake']
  configure_file(
    input: name + '.in',
    output: name,
    configuration: {
      'compiled': get_option('compiled').to_int(),
      'includedir': get_option('includedir'),
      'libdir': get_option('libdir'),
      'version': meson.project_version(),
    },
    install_dir: 'share/cmake/radflash',
  )
endforeach
