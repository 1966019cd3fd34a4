#pragma once

#include <concepts>
#include <cstddef>
#include <initializer_list>
#include <string_view>

#include <radflash/error.hpp>

namespace radflash {

/// How a `try_solve` ended. It allocates nothing, even for its message.
class [[nodiscard]] Status {
 public:
  [[nodiscard]] bool ok() const { return fault_ == Fault::none; }
  explicit operator bool() const { return ok(); }
  [[nodiscard]] Fault fault() const { return fault_; }
  /// That of the exception which `solve` would throw; empty if all is well. It lives in the status.
  [[nodiscard]] std::string_view message() const { return message_; }

 protected:
  Fault fault_ = Fault::none;
  detail::ShortText<400> message_;
};

namespace detail {

/// A Status that keeps the first fault it is told of. Each check returns whether all is still well.
class Checks : public Status {
 public:
  template <TextPart... Parts>
  bool fail(Fault fault, const Parts&... parts) {
    record(fault, {TextPiece(parts)...});
    return false;
  }

  bool expect(bool holds, Fault fault, std::string_view message) {
    return holds ? ok() : fail(fault, message);
  }

  bool require(std::string_view quantity, double value, const Range& range) {
    return range.contains(value) ? ok() : refuse(quantity, value, range);
  }

  bool require_size(std::string_view quantity, std::size_t size, std::size_t expected) {
    return size == expected
               ? ok()
               : fail(Fault::invalid_argument, size_mismatch(quantity, size, expected));
  }

  void throw_if_failed() const {
    if (!ok()) detail::fail(fault_, message_);
  }

 private:
  [[gnu::cold, gnu::noinline]] bool refuse(std::string_view quantity, double value,
                                           const Range& range) {
    return fail(Fault::invalid_argument, quantity, " = ", value, outside_range, range.text());
  }

  [[gnu::cold, gnu::noinline]] void record(Fault fault, std::initializer_list<TextPiece> pieces) {
    if (!ok()) return;
    fault_ = fault;
    message_.append(pieces);
  }
};

/// Runs `work(checks)`, and throws its fault.
template <std::invocable<Checks&> Work>
void or_throw(const Work& work) {
  Checks checks;
  work(checks);
  checks.throw_if_failed();
}

}  // namespace detail
}  // namespace radflash
