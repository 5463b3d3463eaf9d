#pragma once

#include <cstdint>
#include <span>
#include <string>

namespace tropogrid {

/// Owns a POSIX file descriptor.
class FileHandle {
 public:
  /// Failures throw Error with the system's reason and the path, or `shown_name` if there is one.
  FileHandle(const std::string& path, int flags, const std::string& shown_name = {});
  ~FileHandle();
  FileHandle(const FileHandle&) = delete;
  FileHandle& operator=(const FileHandle&) = delete;

  [[nodiscard]] int descriptor() const { return descriptor_; }
  [[nodiscard]] std::uint64_t size() const;
  /// Fewer bytes than asked for only at the end of the file.
  std::size_t read_at(std::uint64_t offset, std::span<char> buffer) const;
  void write_at(std::uint64_t offset, std::span<const char> bytes) const;
  void resize(std::uint64_t size) const;
  /// Says that other machines write other parts of this file at the same time.
  void share_with_other_writers();
  /// Lets the disk work beside the processor, so that `sync` has less to wait for.
  void start_sync(std::uint64_t offset, std::uint64_t size) const;
  void sync() const;
  /// Whoever has written must call this: NFS reports a full quota only here.
  void close();

  enum class Locking { granted, taken, unsupported };
  /// Takes a lock that lasts as long as this handle.
  [[nodiscard]] Locking try_lock(bool shared) const;

 private:
  [[noreturn]] void fail(const char* action) const;
  void lock_range(short type, std::uint64_t offset, std::size_t size) const;

  std::string path_;
  int descriptor_;
  bool locks_ranges_ = false;
};

/// Fills an existing, empty file.
void write_whole(const std::string& path, std::span<const char> bytes, const std::string& shown_name = {});

}  // namespace tropogrid
