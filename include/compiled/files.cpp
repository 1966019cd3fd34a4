// The readers behind `shot_files`.

#if __has_include(<fast_float/fast_float.h>) && __has_include(<utf8.h>)
#include <radflash/io/detail/intake.hpp>
#endif
