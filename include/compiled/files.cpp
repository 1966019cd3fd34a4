// The readers behind `shot_files`.

#include <radflash/io/detail/intake.hpp>
