#include "tropogrid/io/codecs/wmo_message.hpp"

#ifdef TROPOGRID_HAS_ECCODES

#include <eccodes.h>

#include <array>
#include <mutex>

#include "tropogrid/core/text.hpp"
#include "tropogrid/kernels/constants.hpp"

namespace tropogrid {
namespace {

/// ecCodes is thread-safe only if it was built so. Its messages are kept for the exception, not printed.
class Library {
 public:
  Library() : lock_(mutex()) {
    [[maybe_unused]] static const bool prepared = [] {
      codes_context_set_logging_proc(codes_context_get_default(),
                                     [](const codes_context*, int, const char* text) { last_message() = text; });
      codes_set_codes_assertion_failed_proc(
          [](const char* text) { throw BadRecord("ecCodes cannot decode it ({})", text); });
      return true;
    }();
  }
  static void check(int status, std::string_view key) {
    if (status == CODES_SUCCESS) return;
    throw BadRecord("ecCodes: {} ({}) {}", codes_get_error_message(status), key, std::exchange(last_message(), {}));
  }

 private:
  static std::recursive_mutex& mutex() {
    static std::recursive_mutex instance;
    return instance;
  }
  static std::string& last_message() {
    static std::string instance;
    return instance;
  }
  std::scoped_lock<std::recursive_mutex> lock_;
};

std::shared_ptr<void> own(codes_handle* handle) {
  if (handle == nullptr) throw BadRecord("ecCodes cannot open the message");
  return {handle, [](void* pointer) {
            const Library library;
            codes_handle_delete(static_cast<codes_handle*>(pointer));
          }};
}

codes_handle* raw(const std::shared_ptr<void>& handle) {
  return static_cast<codes_handle*>(handle.get());
}

std::string cleaned(const char* text) {
  return text == nullptr || *text == '\xFF' ? "" : as_utf8(trim(text));  // all bits set means missing
}

std::vector<std::string> texts_of(codes_handle* handle, const char* key) {
  std::size_t count = 0;
  Library::check(codes_get_size(handle, key, &count), key);
  std::vector<char*> pointers(count);
  Library::check(codes_get_string_array(handle, key, pointers.data(), &count), key);
  std::vector<std::string> texts;
  texts.reserve(count);
  for (std::size_t i = 0; i < count; ++i)
    texts.push_back(cleaned(std::unique_ptr<char, void (*)(void*)>(pointers[i], std::free).get()));
  return texts;
}

}  // namespace

WmoMessage::WmoMessage(std::string_view bytes) {
  const Library library;
  handle_ = own(codes_handle_new_from_message(nullptr, bytes.data(), bytes.size()));
}

double WmoMessage::number(const char* key) const {
  const Library library;
  double value = 0;
  return codes_get_double(raw(handle_), key, &value) == CODES_SUCCESS && value != CODES_MISSING_DOUBLE ? value
                                                                                                       : missing;
}

std::string WmoMessage::text(const char* key) const {
  const Library library;
  std::array<char, 512> buffer{};
  std::size_t size = buffer.size() - 1;
  return codes_get_string(raw(handle_), key, buffer.data(), &size) == CODES_SUCCESS ? cleaned(buffer.data()) : "";
}

std::vector<double> WmoMessage::numbers(const char* key) const {
  const Library library;
  std::size_t count = 0;
  Library::check(codes_get_size(raw(handle_), key, &count), key);
  if (count > 500000000) throw BadRecord("it claims to hold {} values", count);
  std::vector<double> values(count);
  Library::check(codes_get_double_array(raw(handle_), key, values.data(), &count), key);
  std::ranges::replace(values, CODES_MISSING_DOUBLE, missing);
  return values;
}

std::vector<BufrSubset> WmoMessage::subsets(std::span<const std::string_view> keys) {
  const Library library;
  for (const char* key : {"skipExtraKeyAttributes", "unpack"})
    Library::check(codes_set_long(raw(handle_), key, 1), key);
  const bool compressed = number("compressedData") == 1;
  std::vector<BufrSubset> result(compressed ? static_cast<std::size_t>(number("numberOfSubsets")) : 0);
  const std::unique_ptr<codes_bufr_keys_iterator, int (*)(codes_bufr_keys_iterator*)> iterator(
      codes_bufr_keys_iterator_new(raw(handle_), 0), codes_bufr_keys_iterator_delete);
  while (iterator && codes_bufr_keys_iterator_next(iterator.get()) != 0) {
    const char* ranked = codes_bufr_keys_iterator_get_name(iterator.get());  // as in #12#pressure
    const std::string_view key = std::string_view(ranked).substr(std::string_view(ranked).rfind('#') + 1);
    if (!compressed && key == "subsetNumber") result.emplace_back();
    if (*ranked != '#' || std::ranges::find(keys, key) == keys.end()) continue;
    int type = 0;
    Library::check(codes_get_native_type(raw(handle_), ranked, &type), key);
    const bool is_text = type == CODES_TYPE_STRING;
    if (!compressed) {
      if (result.empty()) result.emplace_back();
      result.back().push_back({std::string(key), is_text ? missing : number(ranked), is_text ? text(ranked) : ""});
      continue;
    }
    // A value that all subsets share is stored once.
    const std::vector<double> values = is_text ? std::vector{missing} : numbers(ranked);
    const std::vector<std::string> texts = is_text ? texts_of(raw(handle_), ranked) : std::vector<std::string>(1);
    if (values.empty() || texts.empty()) continue;
    for (std::size_t i = 0; i < result.size(); ++i)
      result[i].push_back({std::string(key), values[i % values.size()], texts[i % texts.size()]});
  }
  return result;
}

}  // namespace tropogrid

#else

namespace tropogrid {
namespace {

[[noreturn]] void refuse() {
  throw BadFile("BUFR and GRIB need ecCodes: install libeccodes-dev and build tropogrid again");
}

}  // namespace

WmoMessage::WmoMessage(std::string_view) {
  refuse();
}
double WmoMessage::number(const char*) const {
  refuse();
}
std::string WmoMessage::text(const char*) const {
  refuse();
}
std::vector<double> WmoMessage::numbers(const char*) const {
  refuse();
}
std::vector<BufrSubset> WmoMessage::subsets(std::span<const std::string_view>) {
  refuse();
}

}  // namespace tropogrid

#endif
