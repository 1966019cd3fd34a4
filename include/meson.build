# A parent project that installs itself should not install us too.
if meson.is_subproject()
  subdir_done()
endif

install_subdir('radflash', install_dir: get_option('includedir'))

import('pkgconfig').generate(
  name: 'radflash',
  description: 'Laser flash analysis of semi-transparent samples (header-only, C++20)',
  requires: ['xtensor'],
  libraries: ['-pthread'],
)

# Written by hand, because Meson's cmake module needs CMake itself at configure time.
foreach name : ['radflashConfig.cmake', 'radflashConfigVersion.cmake']
  configure_file(
    input: name + '.in',
    output: name,
    configuration: {'includedir': get_option('includedir'), 'version': meson.project_version()},
    install_dir: 'share/cmake/radflash',
  )
endforeach
