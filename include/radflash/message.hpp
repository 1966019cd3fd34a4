#pragma once

#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include <radflash/config.hpp>

namespace radflash {

/// A setting that a message asks for. A program can add the name of its own control for it.
struct Remedy {
  std::string setting;  ///< such as "thickness", or "free"
  std::string value{};  ///< such as "delay"; empty if the user has to know it
  std::size_t end = 0;  ///< the place in the message just after the words that ask for it
};

/// The text of an error, a warning or a note.
class Message : public std::string {
 public:
  using std::string::string;
  Message(std::string text) : std::string(std::move(text)) {}

  /// Appends the text and the remedies of another.
  void extend(const Message& more) {
    for (const Remedy& remedy : more.remedies) remedies.emplace_back(remedy).end += size();
    append(more);
  }

  std::vector<Remedy> remedies;  ///< in the order of the text
};

}  // namespace radflash
