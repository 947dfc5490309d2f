#!/usr/bin/env bash
# Builds the image `modelstream` with buildah, which needs no engine. See `./dev help`.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/../.."

# Unlike the default, this works inside another container.
export BUILDAH_ISOLATION=${BUILDAH_ISOLATION:-chroot}
readonly base=localhost/modelstream-base

# A minimal Debian from this machine's package sources, without documentation and translations, as
# Debian's slim image is.
bootstrap() {
  local sources=/etc/apt/sources.list.d/debian.sources container
  [[ -f $sources ]] || sources=/etc/apt/sources.list
  scratch=$(mktemp -d)
  trap 'rm -rf "$scratch"' EXIT
  mmdebstrap --variant=apt --mode=root \
    --dpkgopt='path-exclude=/usr/share/doc/*' --dpkgopt='path-include=/usr/share/doc/*/copyright' \
    --dpkgopt='path-exclude=/usr/share/locale/*' --dpkgopt='path-exclude=/usr/share/man/*' \
    bookworm "$scratch/base.tar" "$sources"
  container=$(buildah from scratch)
  buildah add --quiet "$container" "$scratch/base.tar" /
  buildah commit --quiet --rm "$container" "$base"
}

options=()
if [[ ${1:-} == --bootstrap ]]; then
  buildah inspect --type image "$base" &>/dev/null || bootstrap
  options=(--pull-never --build-arg "BASE=$base")
fi
# The OCI format has no place for a health check.
buildah bud --format docker --tag modelstream "${options[@]}" .
