#pragma once

#include <span>

#include "tropogrid/core/bytes.hpp"

/// Ways to write bytes as deflate blocks (RFC 1951). None is the last of its stream, and each ends on a byte.
namespace tropogrid::deflate {

Bytes as_stored(std::span<const char> bytes);
Bytes as_one_run(char byte, std::size_t count);
/// Byte by byte, in a Huffman code of their own.
Bytes as_letters(std::span<const char> bytes);
/// By ISA-L's level 1.
Bytes with_matches(std::span<char> bytes);

}  // namespace tropogrid::deflate
