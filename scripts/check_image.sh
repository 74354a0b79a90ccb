#!/usr/bin/env bash
# Builds the Dockerfile from HEAD without a Docker engine or an image registry, starts it and solves by curl.
# Needs root, buildah, debootstrap, git, curl and python3.
#
#   CACHE          keeps the base image between runs (/var/tmp/triclique-image)
#   DEBIAN_MIRROR  for debootstrap and apt (debootstrap's default)
#   PIP_INDEX_URL, PIP_EXTRA_INDEX_URL, PIP_DEFAULT_TIMEOUT, PIP_CERT
#                  reach pip as build secrets, so that no layer holds them
set -euo pipefail
cd "$(dirname "$0")/.."

cache=${CACHE:-/var/tmp/triclique-image}
scratch=$(mktemp -d)
container="" server=""
export BUILDAH_ISOLATION=chroot
buildah=(buildah --storage-driver vfs --root "$cache/storage" --runroot "$cache/run")

clean_up() {
  [ -z "$server" ] || { kill -- "-$server" && wait "$server"; } 2>/dev/null || true
  [ -z "$container" ] || "${buildah[@]}" rm "$container" >/dev/null
  "${buildah[@]}" rmi triclique >/dev/null 2>&1 || true
  "${buildah[@]}" rmi --prune >/dev/null 2>&1 || true
  rm -rf "$scratch"
}
trap clean_up EXIT

fail() {
  echo "check_image: $1" >&2
  [ ! -f "$scratch/server.log" ] || cat "$scratch/server.log" >&2
  exit 1
}

make_base() {
  local base
  debootstrap --variant=minbase bookworm "$scratch/root" ${DEBIAN_MIRROR:+"$DEBIAN_MIRROR"} >/dev/null
  rm -f "$scratch"/root/var/cache/apt/archives/*.deb
  base=$("${buildah[@]}" from scratch)
  "${buildah[@]}" add --quiet "$base" "$scratch/root" /
  "${buildah[@]}" commit --quiet --rm "$base" triclique-base
}

build() {
  local secrets=(--secret "id=pip_conf,src=$scratch/pip.conf")
  [ -z "${PIP_CERT:-}" ] || secrets+=(--secret "id=pip_cert,src=$PIP_CERT")
  cat >"$scratch/pip.conf" <<CONF
[global]
${PIP_INDEX_URL:+index-url = $PIP_INDEX_URL}
${PIP_EXTRA_INDEX_URL:+extra-index-url = $PIP_EXTRA_INDEX_URL}
${PIP_DEFAULT_TIMEOUT:+timeout = $PIP_DEFAULT_TIMEOUT}
CONF
  # The docker format, because the OCI one has no HEALTHCHECK.
  "${buildah[@]}" build --format docker --layers --pull-never --build-arg BASE=localhost/triclique-base \
    "${secrets[@]}" "$@" "$scratch/source"
}

# The words of one of the image's commands, each ended by a NUL.
configured() {
  "${buildah[@]}" inspect --type image triclique |
    python3 -c 'import functools, json, sys
words = functools.reduce(dict.get, sys.argv[1:], json.load(sys.stdin)["Docker"]["config"])
print(*words, sep="\0", end="\0")' "$@"
}

mkdir -p "$cache"
"${buildah[@]}" inspect --type image triclique-base >/dev/null 2>&1 || make_base
mkdir "$scratch/source"
git archive HEAD | tar -x -C "$scratch/source"
build --target dependencies --iidfile "$scratch/before"
echo >>"$scratch/source/app/__init__.py"
build --target dependencies --iidfile "$scratch/after"
cmp -s "$scratch/before" "$scratch/after" || fail "a change of source installs the dependencies again"
build --tag triclique

port=$(python3 -c 'import socket; print(socket.create_server(("127.0.0.1", 0)).getsockname()[1])')
url=http://127.0.0.1:$port
container=$("${buildah[@]}" from --pull-never triclique)
# The container shares this machine's network, so it listens on loopback only.
inside=("${buildah[@]}" run --env TRICLIQUE_HOST=127.0.0.1 --env "TRICLIQUE_PORT=$port" "$container" --)
mapfile -d '' command < <(configured Cmd)
mapfile -d '' health_check < <(configured Healthcheck Test)

[ "$("${inside[@]}" id -u)" = 10001 ] || fail "the image does not run as its own user"
"${inside[@]}" sh -c '! command -v cc && ! command -v gcc' || fail "the image holds a compiler"
"${inside[@]}" sh -c '[ ! -s /etc/pip.conf ] && [ ! -s /run/secrets/pip_cert ]' || fail "a secret is in the image"
"${inside[@]}" dask --version || fail "the image has no Dask"
! "${inside[@]}" "${health_check[@]:1}" 2>/dev/null || fail "the health check passes with no server"

setsid "${inside[@]}" "${command[@]}" >"$scratch/server.log" 2>&1 </dev/null &
server=$!
curl -fs --retry 60 --retry-delay 1 --retry-connrefused "$url/healthz" >/dev/null || fail "the server did not start"
"${inside[@]}" "${health_check[@]:1}" || fail "the health check fails"

answer=$(curl -sS --data-binary @examples/queens.xml "$url/v1/solve?consistency=maxrpc&time_limit=30")
grep -q '"status": *"SATISFIABLE"' <<<"$answer" || fail "no solution: $answer"
job=$(curl -sS --data-binary @examples/queens.xml "$url/v1/jobs" | grep -o '"id": *"[^"]*"' | head -1 | cut -d'"' -f4)
answer=$(curl -sS "$url/v1/jobs/$job?wait=30")
grep -q '"state": *"done"' <<<"$answer" || fail "the job did not finish: $answer"
curl -fsS "$url/" >/dev/null || fail "the web page is missing"
for example in app/web/static/examples/*; do
  curl -fsS "$url/static/examples/${example##*/}" | cmp -s - "$scratch/source/$example" ||
    fail "the workbench lacks ${example##*/}"
done
echo "check_image: the image builds, starts and solves"
