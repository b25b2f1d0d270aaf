// Random streams. Each replicate has its own, so a result does not depend on
// how replicates are shared among threads or workers.
#ifndef TILTLIK_NUMERIC_RANDOM_H_
#define TILTLIK_NUMERIC_RANDOM_H_

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

#include "numeric/types.h"

namespace tiltlik {

// The xoshiro256++ generator of Blackman and Vigna (2021), seeded by
// SplitMix64. The standard library's distributions differ among compilers, so
// none is used.
class Stream {
 public:
  Stream(std::uint64_t seed, std::uint64_t replicate) : replicate_(replicate) {
    std::uint64_t counter = mix(mix(seed) + replicate);
    for (std::uint64_t& word : state_) {
      counter += 0x9e3779b97f4a7c15ULL;
      word = mix(counter);
    }
  }

  [[nodiscard]] std::uint64_t replicate() const { return replicate_; }

  // Uniform on [0, 1).
  double uniform() { return static_cast<double>(next() >> 11) * 0x1p-53; }

  // Uniform on 0, ..., bound - 1, with a relative bias under bound / 2^53.
  Index below(Index bound) {
    return static_cast<Index>(uniform() * static_cast<double>(bound));
  }

  // An index drawn with the probabilities whose running sums are given.
  Index pick(const std::vector<double>& cumulative) {
    const double target = uniform() * cumulative.back();
    return std::upper_bound(cumulative.begin(), cumulative.end() - 1, target) -
           cumulative.begin();
  }

  template <typename Value>
  void shuffle(Value* values, Index size) {
    for (Index i = size - 1; i > 0; --i) {
      std::swap(values[i], values[below(i + 1)]);
    }
  }

 private:
  static std::uint64_t mix(std::uint64_t x) {
    x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9ULL;
    x = (x ^ (x >> 27)) * 0x94d049bb133111ebULL;
    return x ^ (x >> 31);
  }

  static std::uint64_t rotate(std::uint64_t x, int bits) {
    return (x << bits) | (x >> (64 - bits));
  }

  std::uint64_t next() {
    const std::uint64_t result = rotate(state_[0] + state_[3], 23) + state_[0];
    const std::uint64_t shifted = state_[1] << 17;
    state_[2] ^= state_[0];
    state_[3] ^= state_[1];
    state_[1] ^= state_[2];
    state_[0] ^= state_[3];
    state_[2] ^= shifted;
    state_[3] = rotate(state_[3], 45);
    return result;
  }

  std::uint64_t replicate_;
  std::uint64_t state_[4] = {};
};

// A run of consecutive replicates of one resampling job.
struct Chunk {
  std::uint64_t seed;
  Index first;
  Index count;

  Stream stream(Index offset) const {
    return {seed, static_cast<std::uint64_t>(first + offset)};
  }
};

}  // namespace tiltlik

#endif  // TILTLIK_NUMERIC_RANDOM_H_
