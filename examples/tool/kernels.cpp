#include "kernels.hpp"

#include <algorithm>
#include <vector>

#include <radflash/fit/disc.hpp>

namespace tool {
namespace {

Solvers baseline_solvers() {
  return {radflash::detail::slab_maker<radflash::Spectral<>>(), radflash::detail::stack_makers()};
}

/// The widest first.
std::vector<Kernels> built_kernels() {
  std::vector<Kernels> all;
#ifdef RADFLASH_WIDE_KERNELS
  const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
  const bool avx512 = avx2 && __builtin_cpu_supports("avx512f") &&
                      __builtin_cpu_supports("avx512cd") && __builtin_cpu_supports("avx512dq") &&
                      __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl");
  all = {{"avx512", avx512_solvers, avx512}, {"avx2", avx2_solvers, avx2}};
#endif
  all.push_back({"baseline", baseline_solvers, true});
  return all;
}

}  // namespace

Kernels choose_kernels(const Arguments& arguments) {
  std::vector<Kernels> usable = built_kernels();
  std::erase_if(usable, [](const Kernels& kernels) { return !kernels.runs_here; });
  std::vector<std::string_view> names(usable.size());
  std::ranges::transform(usable, names.begin(), &Kernels::name);
  return usable.at(arguments.choice("kernels", names).value_or(0));
}

}  // namespace tool
