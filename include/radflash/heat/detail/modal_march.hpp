#pragma once

#include <algorithm>
#include <bit>
#include <concepts>
#include <cstddef>

#include <span>

#include <radflash/heat/detail/correction_march.hpp>
#include <radflash/heat/detail/face_writer.hpp>
#include <radflash/heat/detail/linear_faces.hpp>
#include <radflash/math/sorted_times.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

struct FollowNothing {
  template <ModalRemainder System>
  void operator()(const CorrectionMarch& /*march*/, const CorrectionStep<System>& /*step*/) const {}
};

/// The faces of a modal system under a pulse: the exact linear response, plus the correction that
/// the remainder makes.
class ModalMarch {
 public:
  /// It allocates only for more than `modes` in all, and more than any before.
  explicit ModalMarch(std::size_t modes, const MatrixPool& pool = MatrixPool())
      : linear_(modes, pool) {}

  /// Writes every pending time, for a system without a remainder.
  template <std::floating_point Real>
  void run(const LinearModes& modes, const Pulse& pulse, FaceWriter<Real>& writer) {
    start(modes, pulse, writer);
    while (fill(writer.pending())) write(writer);
  }

  /// The same with a correction, whose `step` has been started. `follow(march, step)` is called
  /// after each of its steps. False if the checks fail.
  template <
      ModalRemainder System, std::floating_point Real,
      std::invocable<const CorrectionMarch&, const CorrectionStep<System>&> Follow = FollowNothing>
  [[nodiscard]] bool run(const LinearModes& modes, CorrectionStep<System>& step, const Pulse& pulse,
                         const StepDemand& demand, FaceWriter<Real>& writer, Checks& checks,
                         const Follow& follow = {}) {
    start(modes, pulse, writer);
    if (!writer.pending().empty()) correction_.start(pulse, demand, writer.pending().back());
    FacePolynomials faces;
    while (fill(writer.pending())) {
      for (std::size_t next = 0; next < chunk_.size; next = add_correction(faces, next)) {
        if (chunk_.time[next] <= correction_.end()) continue;
        do {
          if (!correction_.advance(step, chunk_.time[next], checks)) return false;
          follow(correction_, step);
        } while (chunk_.time[next] > correction_.end());
        faces = step.faces();
      }
      write(writer);
    }
    return checks.ok();
  }

 private:
  template <std::floating_point Real>
  [[gnu::noinline]] void start(const LinearModes& modes, const Pulse& pulse,
                               FaceWriter<Real>& writer) {
    writer.write_zeros_until(pulse.start());
    linear_.start(modes, pulse);
    pulse_end_ = pulse.end();
  }

  /// Makes the next chunk the linear response. False if no time is left.
  [[gnu::noinline]] bool fill(std::span<const double> pending) {
    chunk_.size = std::min(OutputChunk::capacity, pending.size());
    if (chunk_.size == 0) return false;
    // The many times after the pulse start a chunk, so that their vectors are aligned.
    if (pending.front() <= pulse_end_) {
      chunk_.size = count_until(pending.first(chunk_.size), pulse_end_);
    }
    std::copy_n(pending.begin(), chunk_.size, chunk_.time.begin());
    store_unaligned(&chunk_.time[chunk_.size], pending[chunk_.size - 1]);
    linear_.fill(chunk_);
    return true;
  }

  template <std::floating_point Real>
  [[gnu::noinline]] void write(FaceWriter<Real>& writer) const {
    writer.write({chunk_.parity[0].data(), chunk_.size}, {chunk_.parity[1].data(), chunk_.size});
  }

  /// Adds the last step to the outputs in it from `first` on, and returns the one after them.
  [[gnu::noinline]] std::size_t add_correction(const FacePolynomials& both, std::size_t first) {
    const FacePolynomials faces = both;  // A copy, which no store can change.
    const double end = correction_.end();
    const Batch begin(correction_.begin());
    const Batch scale(2 / correction_.span().duration);
    const auto place_of = [&](Batch time) { return min((time - begin) * scale - 1.0, 1.0); };
    const std::size_t size = chunk_.size;
    std::size_t k = first;
    for (; k + lanes <= size && chunk_.time[k + lanes - 1] <= end; k += lanes) {
      const Batch x = place_of(load_unaligned(&chunk_.time[k]));
      add_unaligned(&chunk_.parity[0][k], faces[0](x));
      add_unaligned(&chunk_.parity[1][k], faces[1](x));
    }
    const Batch time = load_unaligned(&chunk_.time[k]);
    const LaneMask inside = time <= end;
    const Batch x = place_of(time);
#pragma GCC unroll 2
    for (std::size_t p = 0; p < 2; ++p)
      add_unaligned(&chunk_.parity[p][k], select(inside, faces[p](x), Batch(0.0)));
    return k + static_cast<std::size_t>(std::countr_one(static_cast<unsigned>(lane_bits(inside))));
  }

  LinearFaces linear_;
  CorrectionMarch correction_;
  OutputChunk chunk_;
  double pulse_end_ = 0;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
