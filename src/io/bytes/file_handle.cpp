#include "tropogrid/io/bytes/file_handle.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

#include <cstring>

#include "tropogrid/core/errors.hpp"

namespace tropogrid {

FileHandle::FileHandle(const std::string& path, int flags, const std::string& shown_name)
    : path_(shown_name.empty() ? path : shown_name), descriptor_(open(path.c_str(), flags | O_CLOEXEC, 0666)) {
  if (descriptor_ < 0) fail("open");
}

FileHandle::~FileHandle() {
  if (descriptor_ >= 0) ::close(descriptor_);
}

void FileHandle::fail(const char* action) const {
  throw Error("cannot {} {}: {}", action, path_, std::strerror(errno));
}

std::uint64_t FileHandle::size() const {
  struct stat status {};
  if (fstat(descriptor_, &status) != 0) fail("read");
  return status.st_size;
}

std::size_t FileHandle::read_at(std::uint64_t offset, std::span<char> buffer) const {
  std::size_t done = 0;
  while (done < buffer.size()) {
    const ssize_t count = pread(descriptor_, &buffer[done], buffer.size() - done, static_cast<off_t>(offset + done));
    if (count == 0) break;
    if (count < 0 && errno != EINTR) fail("read");
    if (count > 0) done += static_cast<std::size_t>(count);
  }
  return done;
}

void FileHandle::write_at(std::uint64_t offset, std::span<const char> bytes) const {
  if (bytes.empty()) return;
  lock_range(F_WRLCK, offset, bytes.size());
  for (std::size_t done = 0; done < bytes.size();) {
    const ssize_t count = pwrite(descriptor_, &bytes[done], bytes.size() - done, static_cast<off_t>(offset + done));
    if (count < 0 && errno != EINTR) fail("write");
    if (count > 0) done += static_cast<std::size_t>(count);
  }
  lock_range(F_UNLCK, offset, bytes.size());
}

void FileHandle::resize(std::uint64_t size) const {
  if (ftruncate(descriptor_, static_cast<off_t>(size)) != 0) fail("write");
}

// An NFS client may write back a whole page, with its stale copy of another machine's bytes, unless the range is
// locked.
void FileHandle::share_with_other_writers() {
  constexpr long nfs = 0x6969;
  struct statfs system {};
  locks_ranges_ = fstatfs(descriptor_, &system) == 0 && system.f_type == nfs;
}

void FileHandle::lock_range(short type, std::uint64_t offset, std::size_t size) const {
  if (!locks_ranges_) return;
  struct flock range {};
  range.l_type = type;
  range.l_start = static_cast<off_t>(offset);
  range.l_len = static_cast<off_t>(size);
  while (fcntl(descriptor_, F_SETLKW, &range) != 0) {
    if (errno != EINTR) fail("lock, as ranks must that write together on NFS,");
  }
}

// A failure shows again in `sync`.
void FileHandle::start_sync(std::uint64_t offset, std::uint64_t size) const {
  constexpr std::uint64_t page = 65536;  // one that is still being filled is left out
  const std::uint64_t end = (offset + size) / page * page;
  if (end > offset)
    sync_file_range(descriptor_, static_cast<off_t>(offset), static_cast<off_t>(end - offset), SYNC_FILE_RANGE_WRITE);
}

void FileHandle::sync() const {
  if (fsync(descriptor_) != 0 && errno != EINVAL) fail("write");
}

void FileHandle::close() {
  if (::close(std::exchange(descriptor_, -1)) != 0 && errno != EINTR) fail("write");
}

FileHandle::Locking FileHandle::try_lock(bool shared) const {
  if (flock(descriptor_, (shared ? LOCK_SH : LOCK_EX) | LOCK_NB) == 0) return Locking::granted;
  return errno == EWOULDBLOCK || errno == EINTR ? Locking::taken : Locking::unsupported;
}

void write_whole(const std::string& path, std::span<const char> bytes, const std::string& shown_name) {
  FileHandle file(path, O_WRONLY, shown_name);
  file.write_at(0, bytes);
  file.close();
}

}  // namespace tropogrid
