#!/bin/sh
# Solves many files as jobs, with curl only. Prints each file's status, and keeps each job's JSON.
#
#   examples/batch.sh FILE...
#
#   TRICLIQUE_URL      the server (http://localhost:8000)
#   TRICLIQUE_API_KEY  if the server needs one
#   OPTIONS            a query string, such as 'consistency=maxrpc&time_limit=60'
#   OUT                the folder for the JSON files (results/batch)
set -eu
url=${TRICLIQUE_URL:-http://localhost:8000}
out=${OUT:-results/batch}
[ $# -gt 0 ] || { echo "usage: $0 FILE..." >&2; exit 2; }
mkdir -p "$out"

# --retry waits out a full queue (429). The key goes through standard input, where `ps` cannot show it.
request() {
  printf '%s\n' "${TRICLIQUE_API_KEY:+Authorization: Bearer $TRICLIQUE_API_KEY}" |
    curl -sS --retry 20 --header @- "$@"
}

# The first string with this name in a JSON file.
field() {
  grep -oE "\"$1\": *\"([^\"\\\\]|\\\\.)*\"" "$2" | head -n 1 | sed 's/^[^:]*: *"//; s/"$//'
}

# The number keeps apart files of the same name.
reply_of() {
  printf '%s/%s-%s.json' "$out" "$1" "${2##*/}"
}

# Submit everything first, so that all the server's workers are busy.
number=0
for file; do
  [ -f "$file" ] || { printf '%s: no such file\n' "$file" >&2; exit 2; }
done
for file; do
  number=$((number + 1))
  case $file in /*) path=$file ;; *) path=./$file ;; esac
  request --data-binary "@$path" --output "$(reply_of $number "$file")" "$url/v1/jobs?${OPTIONS:-}"
done

number=0 code=0
for file; do
  number=$((number + 1))
  reply=$(reply_of $number "$file")
  while state=$(field state "$reply"); [ "$state" = queued ] || [ "$state" = running ]; do
    request --output "$reply" "$url/v1/jobs/$(field id "$reply")?wait=30"
  done
  case $state in
    done | cancelled) printf '%s\t%s\n' "$file" "$(field status "$reply")" ;;
    *) printf '%s\tERROR\t%s\n' "$file" "$(field detail "$reply")"; code=2 ;;
  esac
done
exit $code
