#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>
#include <functional>
#include <span>

#include <radflash/heat/detail/correction_march.hpp>
#include <radflash/heat/detail/face_writer.hpp>
#include <radflash/heat/detail/linear_faces.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// The faces of a modal system under a pulse: the exact linear response, plus the correction that
/// the remainder makes.
template <ModalForm System>
class ModalMarch {
 public:
  /// It allocates only for a system with more than `modes` in a parity, and than any before.
  explicit ModalMarch(std::size_t modes, const MatrixPool& pool = MatrixPool())
      : linear_(System::parities * padded(modes), pool),
        correction_(System::parities * padded(modes), pool) {}

  /// Writes every pending time. `follow(correction)` is called after each step of the correction.
  template <std::floating_point Real, std::invocable<const CorrectionMarch<System>&> Follow>
  void run(System& system, const Pulse& pulse, const StepDemand& demand, FaceWriter<Real>& writer,
           const Follow& follow) {
    writer.write_zeros_until(pulse.start());
    if (writer.pending().empty()) return;
    linear_.start(system, pulse);
    if (system.has_remainder()) correction_.start(system, pulse, demand, writer.pending().back());
    while (!writer.pending().empty()) {
      chunk_.size = std::min(OutputChunk::capacity, writer.pending().size());
      std::copy_n(writer.pending().begin(), chunk_.size, chunk_.time.begin());
      std::fill_n(&chunk_.time[chunk_.size], lanes, chunk_.time[chunk_.size - 1]);
      linear_.fill(chunk_);
      for (std::size_t next = 0; system.has_remainder() && next < chunk_.size;) {
        while (chunk_.time[next] > correction_.end()) {
          correction_.advance(chunk_.time[next]);
          follow(correction_);
        }
        next = add_correction(next);
      }
      writer.write({chunk_.parity[0].data(), chunk_.size}, {chunk_.parity[1].data(), chunk_.size});
    }
  }

  template <std::floating_point Real>
  void run(System& system, const Pulse& pulse, double tolerance, FaceWriter<Real>& writer) {
    run(system, pulse, {tolerance}, writer, [](const CorrectionMarch<System>&) {});
  }

 private:
  /// Adds the last step to the outputs in it from `first` on, and returns the one after them.
  std::size_t add_correction(std::size_t first) {
    const double* times = chunk_.time.data();
    const double end = correction_.end();
    const auto last =
        static_cast<std::size_t>(std::upper_bound(times + first, times + chunk_.size, end) - times);
    const Batch begin(correction_.begin());
    const Batch scale(2 / correction_.span().duration);
    std::array<typename CorrectionStep<System>::FacePolynomial, System::parities> faces;
    for (std::size_t p = 0; p < System::parities; ++p) faces[p] = correction_.step().faces(p);
    const auto add = [&](std::size_t k, Batch x, const auto& kept) {
      for (std::size_t p = 0; p < System::parities; ++p) {
        add_unaligned(&chunk_.parity[p][k], kept(faces[p](x)));
      }
    };
    std::size_t k = first;
    for (; k + lanes <= last; k += lanes) {
      add(k, (load_unaligned(times + k) - begin) * scale - Batch(1.0), std::identity());
    }
    if (k < last) {
      const Batch time = load_unaligned(times + k);
      add(k, min((time - begin) * scale - Batch(1.0), Batch(1.0)),
          [&](Batch value) { return select(time <= Batch(end), value, Batch(0.0)); });
    }
    return last;
  }

  LinearFaces linear_;
  CorrectionMarch<System> correction_;
  OutputChunk chunk_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
