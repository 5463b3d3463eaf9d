#include "tropogrid/io/writers/files.hpp"

#include <archive.h>
#include <archive_entry.h>
#include <fcntl.h>
#include <glob.h>

#include <memory>

#include "tropogrid/core/errors.hpp"
#include "tropogrid/core/text.hpp"
#include "tropogrid/io/bytes/temporary_file.hpp"

namespace tropogrid {

GrowingFile::GrowingFile(std::string path)
    : path_(std::move(path)),
      temporary_(path_ == "-" ? in_temporary_folder("output") : path_),
      file_(temporary_.path(), O_WRONLY, path_) {}

void GrowingFile::append(std::string_view bytes) {
  constexpr std::size_t bytes_per_write = std::size_t{1} << 20;
  pending_ += bytes;
  if (pending_.size() >= bytes_per_write) flush();
}

void GrowingFile::flush() {
  file_.write_at(size_, pending_);
  size_ += pending_.size();
  pending_.clear();
}

void GrowingFile::commit() {
  flush();
  file_.close();
  path_ == "-" ? temporary_.copy_to_standard_output() : temporary_.commit(path_);
}

void write_file(const std::string& path, std::string_view bytes) {
  GrowingFile file(path);
  file.append(bytes);
  file.commit();
}

std::vector<std::string> files_stamped_like(const std::string& pattern) {
  std::string wildcard;
  for (const char letter : pattern) {
    if (contains("*?[\\", {&letter, 1})) wildcard += '\\';
    wildcard += letter == stamp_mark ? '*' : letter;
  }
  glob_t found{};
  const std::unique_ptr<glob_t, void (*)(glob_t*)> owner(&found, globfree);
  if (glob(wildcard.c_str(), 0, nullptr, &found) != 0) return {};
  std::vector<std::string> paths(found.gl_pathv, found.gl_pathv + found.gl_pathc);
  std::erase_if(paths, [&](const std::string& path) {
    const std::size_t digits = path.size() + 1 - pattern.size();
    return digits < 10 || digits > 14 || !all_digits(path.substr(pattern.find(stamp_mark), digits));
  });
  return paths;
}

void write_zip(const std::string& path, const std::string& member, std::string_view bytes) {
  TemporaryFile temporary(path);
  FileHandle file(temporary.path(), O_WRONLY, path);
  const std::unique_ptr<archive, int (*)(archive*)> zip(archive_write_new(), archive_write_free);
  const std::unique_ptr<archive_entry, void (*)(archive_entry*)> entry(archive_entry_new(), archive_entry_free);
  archive_entry_set_pathname(entry.get(), member.c_str());
  archive_entry_set_filetype(entry.get(), AE_IFREG);
  archive_entry_set_perm(entry.get(), 0644);
  archive_entry_set_size(entry.get(), std::ssize(bytes));
  const bool written = archive_write_set_format_zip(zip.get()) == ARCHIVE_OK &&
                       archive_write_set_options(zip.get(), "zip:compression-level=3") == ARCHIVE_OK &&
                       archive_write_open_fd(zip.get(), file.descriptor()) == ARCHIVE_OK &&
                       archive_write_header(zip.get(), entry.get()) == ARCHIVE_OK &&
                       archive_write_data(zip.get(), bytes.data(), bytes.size()) == std::ssize(bytes) &&
                       archive_write_close(zip.get()) == ARCHIVE_OK;
  if (!written)
    throw Error("cannot write {}: {}", path,
                archive_error_string(zip.get()) != nullptr ? archive_error_string(zip.get()) : "unknown cause");
  file.close();
  temporary.commit(path);
}

}  // namespace tropogrid
