#!/usr/bin/env bash
# Installs the CBC solver where that needs no password. Everything runs without it.
set -u
command -v cbc >/dev/null && exit 0
as_root=()
[ "$(id -u)" = 0 ] || as_root=(sudo -n)
if command -v apt-get >/dev/null; then
  { "${as_root[@]}" apt-get update -qq && "${as_root[@]}" apt-get install -y -qq coinor-cbc; } >/dev/null 2>&1
elif command -v brew >/dev/null; then
  brew install cbc >/dev/null 2>&1
fi
command -v cbc >/dev/null || echo "CBC is not installed (Debian: coinor-cbc); carrying on without it." >&2
