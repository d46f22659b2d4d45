#!/bin/sh
# Takes a picture of the top of a page in Chromium, and fails if the page writes to the console.
# `make picture` makes the README's picture with it.
#
#   scripts/picture.sh PAGE.html PICTURE.png [WIDTH,HEIGHT]
set -eu

page=$1
picture=$2
size=${3:-1120,1180}

profile=$(mktemp -d)
trap 'rm -rf "$profile"' EXIT
# Chromium will not start as root with its sandbox on.
sandbox=
[ "$(id -u)" != 0 ] || sandbox=--no-sandbox

chromium --headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
  --disable-component-update --disable-sync --host-resolver-rules='MAP * ~NOTFOUND' $sandbox \
  --user-data-dir="$profile" --enable-logging=stderr --hide-scrollbars --disable-lcd-text \
  --window-size="$size" --screenshot="$picture" "file://$(realpath "$page")" 2>"$profile/log" ||
  { cat "$profile/log" >&2; exit 1; }
! grep CONSOLE "$profile/log" >&2
