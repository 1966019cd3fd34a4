#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <random>
#include <vector>

// Photons through smooth layers, one at a time. It shares no code with the library.
namespace photons {

struct Slab {
  double thickness;
  double index;
  double absorption;
  double scattering;
  double anisotropy;
};

struct Tally {
  double absorbed = 0;          // The share of those sent.
  std::vector<double> cosines;  // The mean of cos(k pi depth / thickness) over those absorbed.
};

// Crosses a face, or turns back. `mu` is the cosine to the normal, with its sign.
inline bool crosses(double from, double to, double& mu, double chance) {
  const double sine = from / to * std::sqrt(1 - mu * mu);
  const double in = std::acos(std::min(std::abs(mu), 1 - 1e-12));
  const double out = std::asin(std::min(1.0, from / to * std::sin(in)));
  const double reflected = (std::pow(std::sin(in - out) / std::sin(in + out), 2) +
                            std::pow(std::tan(in - out) / std::tan(in + out), 2)) /
                           2;
  const bool passes = sine < 1 && chance >= reflected;
  mu = passes ? std::copysign(std::sqrt(1 - sine * sine), mu) : -mu;
  return passes;
}

// Light comes from the front, along the normal or diffusely. The rear is a diffuse wall of this
// emissivity, or bare if that is negative.
inline Tally trace(const std::vector<Slab>& slabs, double wall, bool diffuse, int count) {
  std::mt19937_64 engine(static_cast<unsigned>(count));
  const auto uniform = [&] { return (static_cast<double>(engine() >> 11U) + 0.5) / 0x1p53; };
  std::vector<double> faces{0};
  for (const Slab& slab : slabs) faces.push_back(faces.back() + slab.thickness);
  // The depth at which one is absorbed, or -1.
  const auto follow = [&]() -> double {
    double mu = diffuse ? std::sqrt(uniform()) : 1;
    if (!crosses(1, slabs[0].index, mu, uniform())) return -1;
    std::size_t at = 0;
    for (double z = 0;;) {
      const auto [thickness, index, absorption, scattering, g] = slabs[at];
      z -= mu * std::log(uniform()) / (absorption + scattering);
      if (z > faces[at] && z < faces[at + 1]) {
        if (uniform() * (absorption + scattering) < absorption) return z;
        const double turn =
            (1 + g * g - std::pow((1 - g * g) / (1 - g + 2 * g * uniform()), 2)) / (2 * g);
        mu = mu * turn + std::sqrt(std::max(0.0, (1 - mu * mu) * (1 - turn * turn))) *
                             std::cos(2 * std::numbers::pi * uniform());
        continue;
      }
      const std::size_t next = mu > 0 ? at + 1 : at - 1;
      z = faces[mu > 0 ? at + 1 : at];
      if (next == slabs.size() && wall >= 0) {
        if (uniform() < wall) return z;
        mu = -std::sqrt(uniform());
      } else if (crosses(index, next < slabs.size() ? slabs[next].index : 1, mu, uniform())) {
        if (next >= slabs.size()) return -1;
        at = next;
      }
    }
  };
  Tally tally{0, std::vector<double>(16)};
  for (int photon = 0; photon < count; ++photon) {
    const double depth = follow();
    for (std::size_t k = 0; depth >= 0 && k < tally.cosines.size(); ++k)
      tally.cosines[k] +=
          std::cos(static_cast<double>(k) * std::numbers::pi * depth / faces.back());
  }
  const double absorbed = tally.cosines[0];
  tally.absorbed = absorbed / count;
  for (double& cosine : tally.cosines) cosine /= absorbed;
  return tally;
}

}  // namespace photons
