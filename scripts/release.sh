#!/usr/bin/env bash
# Builds a release of the checkout: archives, Debian packages, the image and their checksums.
# Usage: [PLATFORMS="linux/amd64 darwin/arm64"] scripts/release.sh [DIR]
# The version is the one that Go derives from the tag, or else from the commit.
set -euo pipefail
mkdir -p "${1:-dist}"
out=$(cd "${1:-dist}" && pwd)
cd "$(dirname "$0")/.."
root=$PWD
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir "$work/made"
export CGO_ENABLED=0
umask 022

build() { go build -buildvcs=auto -trimpath -ldflags=-s -o "$1/" ./cmd/bs ./cmd/meshnode; }

# The programs are static, so the licences of all that they link go with them.
copy_licenses() {
  go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{else}}go {{$.Root}}{{end}}' ./cmd/... | sort -u |
    while read -r module dir; do
      mkdir -p "$1/$module"
      find "$dir/" -maxdepth 1 -type f \( -iname 'licen[sc]e*' -o -iname 'notice*' -o -iname 'copying*' \) -exec install -m 644 {} "$1/$module" \;
    done
}

build "$work/host"
version=$(go version -m "$work/host/bs" | awk '$1 == "mod" { sub(/^v/, "", $3); print ($3 == "(devel)" ? "0.0.0-devel" : $3) }')
"$work/host/bs" completion bash >"$work/bs.bash"
GOBIN=$root/.tools go install github.com/goreleaser/nfpm/v2/cmd/nfpm@v2.48.0

for platform in ${PLATFORMS:-linux/amd64 linux/arm64 darwin/amd64 darwin/arm64}; do
  os=${platform%/*} arch=${platform#*/}
  name=slotmesh_${version}_${os}_$arch
  echo "building $name" >&2
  GOOS=$os GOARCH=$arch build "$work/$name"
  GOOS=$os GOARCH=$arch copy_licenses "$work/$name/licenses"
  cp -R README.md LICENSE docs examples "$work/$name"
  rm -f "$work/$name"/examples/*.go "$work/$name"/docs/figures/*.csv
  tar -C "$work" -czf "$work/made/$name.tar.gz" "$name"
  if [ "$os" = linux ]; then
    # To Debian, ~ marks a version that comes before the release.
    (cd "$work/$name" && VERSION=$(tr - '~' <<<"$version") ARCH=$arch "$root/.tools/nfpm" package --config "$root/deploy/nfpm.yaml" --target "$work/made/slotmesh_${version}_$arch.deb" >/dev/null)
  fi
done

if docker version >/dev/null 2>&1; then
  image=slotmesh:${version//+/-}
  echo "building $image" >&2
  deploy/docker/build.sh "$image" >/dev/null
  docker save "$image" | gzip >"$work/made/slotmesh_${version}_image.tar.gz"
else
  echo "Docker is not available, so there is no image." >&2
fi

(cd "$work/made" && if command -v sha256sum >/dev/null; then sha256sum slotmesh_*; else shasum -a 256 slotmesh_*; fi >SHA256SUMS)
mv "$work"/made/* "$out"
cat "$out/SHA256SUMS"
