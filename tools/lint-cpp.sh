#!/usr/bin/env bash
# Checks our own C++: its format, compiler warnings and clang-tidy.
# Arguments, if any, name the sources to check, relative to src/.
set -euo pipefail
cd "$(dirname "$0")/../src"

# By default, what is compiled: the units, and the vector loops outside them.
if [ $# -eq 0 ]; then
  set -- units/*.cpp $(grep -l numeric/vector_variants.h -- */*.cpp)
fi
find . \( -name '*.cpp' -o -name '*.h' \) ! -name RcppExports.cpp -print0 |
  xargs -0 clang-format --dry-run --Werror

if grep -rnE --include='*.cpp' --include='*.h' 'long +double' .; then
  echo 'That type has only 8 bytes on some platforms: use numeric/sum.h.' >&2
  exit 1
fi

# Other projects' headers are system headers, so their warnings do not count.
flags=(-std=gnu++17 -I. -DNDEBUG -Wall -Wextra -Werror)
while read -r folder; do
  flags+=(-isystem "$folder")
done < <(Rscript -e 'writeLines(c(R.home("include"),
  system.file("include", package = "Rcpp"),
  system.file("include", package = "RcppEigen")))')

# The compiler sees the build with OpenMP, and clang-tidy the one without.
printf '%s\n' "$@" |
  xargs -P "${JOBS:-2}" -I{} $(R CMD config CXX17) "${flags[@]}" -fopenmp -fsyntax-only {}
printf '%s\n' "$@" |
  xargs -P "${JOBS:-2}" -I{} clang-tidy --quiet {} -- "${flags[@]}" 2>&1 |
  sed '/^[0-9]* warnings\? generated\.$/d'
