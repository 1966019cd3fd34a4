#include <radflash/math/distributions_by_boost.hpp>
