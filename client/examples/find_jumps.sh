#!/bin/sh
# Finds where a function jumps, with curl and jq, and prints the points as CSV.
# Usage: SCARP_SERVER=http://127.0.0.1:7227 sh find_jumps.sh
set -eu

# Your simulation: it reads one point a line and prints one value a line.
f() {
    LC_ALL=C awk '{ printf "%.17g\n", ($1^2 + $2^2 < 0.3 ? 1 + $1 : sin($2)) }'
}

# call PATH [BODY] prints the reply. A body makes it a POST.
call() {
    reply=$(curl --silent --show-error --fail-with-body ${2:+--data "$2"} \
        ${SCARP_TOKEN:+--header "Authorization: Bearer $SCARP_TOKEN"} \
        "${SCARP_SERVER:-http://127.0.0.1:7227}$1") || { echo "$reply" >&2; exit 1; }
    printf '%s\n' "$reply"
}

created=$(call /v1/jobs '{"lower": [-1, -1], "upper": [1, 1], "resolution": 0.015625}')
job=/v1/jobs/$(echo "$created" | jq -r .id)

while :; do
    asked=$(call "$job/ask" '{"max_points": 1000, "wait_seconds": 5}')
    lines=$(echo "$asked" | jq -r '.state, .batch, (.points[] | @tsv)')
    [ "$(echo "$lines" | sed -n 1p)" = running ] || break

    batch=$(echo "$lines" | sed -n 2p)
    [ -n "$batch" ] || continue # other workers hold all the points

    values=$(echo "$lines" | sed 1,2d | f | paste -sd, -)
    call "$job/tell" "{\"batch\": \"$batch\", \"values\": [$values]}" >/dev/null
done

found=$(call "$job/result?format=csv")
echo "$found" | cut -d, -f1-3
