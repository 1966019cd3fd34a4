#include <algorithm>
#include <vector>

#include "tool.hpp"

namespace tool {

Kernels choose_kernels(const Arguments& arguments) {
  std::vector<Kernels> usable;
#ifdef RADFLASH_WIDE_KERNELS
  const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
  const bool avx512 = avx2 && __builtin_cpu_supports("avx512f") &&
                      __builtin_cpu_supports("avx512cd") && __builtin_cpu_supports("avx512dq") &&
                      __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl");
  if (avx512) usable.push_back({"avx512", avx512_sample});
  if (avx2) usable.push_back({"avx2", avx2_sample});
#endif
  usable.push_back({"baseline", baseline_sample});
  std::vector<std::string_view> names(usable.size());
  std::ranges::transform(usable, names.begin(), &Kernels::name);
  return usable.at(arguments.choice("kernels", names).value_or(0));
}

}  // namespace tool
