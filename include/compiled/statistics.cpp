#include <radflash/math/student_by_boost.hpp>
