#!/usr/bin/env bash
# Builds the package and runs its tests under a current R from conda-forge.
# Arguments: the folder for that R, and a filter for the test files.
set -euo pipefail
cd "$(dirname "$0")/.."

if ! command -v micromamba >/dev/null; then
  echo '`make test-latest` needs micromamba, which is not on the path.' >&2
  echo 'Install it, or use `make test`, which runs under your own R.' >&2
  exit 1
fi

# The tests of any other suggested package are skipped.
packages=(
  'r-base>=4.5' compilers make r-rcpp r-rcppeigen r-cli r-generics r-testthat
  r-withr r-mass r-nnet r-mgcv r-survival r-emmeans r-ggplot2 r-broom r-car
  r-lmtest r-multcomp r-sandwich r-survey r-future.apply r-insight r-parameters
  r-bit64 r-data.table r-haven r-readr r-marginaleffects r-modelsummary
  r-broom.helpers r-mice r-mitml r-proc r-rsqlite
)
if [ "$(cat "$1/packages.txt" 2>/dev/null)" != "${packages[*]}" ]; then
  if [ -d "$1/conda-meta" ]; then action=install; else action=create; fi
  micromamba "$action" --quiet --yes --prefix "$1" --override-channels \
    --channel conda-forge "${packages[@]}"
  echo "${packages[*]}" >"$1/packages.txt"
  rm -rf .build/latest
fi

# Packages that were built for another R must stay out of sight.
export R_LIBS='' R_LIBS_USER="$1/lib/R/library" R_LIBS_SITE="$1/lib/R/library"
micromamba run --prefix "$1" Rscript -e 'writeLines(R.version.string)'
# conda-forge lacks this one.
micromamba run --prefix "$1" Rscript -e 'source("tools/install.R")' \
  -e 'stopifnot(length(install_missing("clubSandwich", .libPaths()[1])) == 0)'
micromamba run --prefix "$1" bash tools/variant.sh latest "${2:-}"
