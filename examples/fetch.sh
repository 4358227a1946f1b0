#!/bin/sh
# Waits for a permit, fetches a URL, and reports the response. Needs curl 7.87 or later.
# Usage: sh fetch.sh RESOURCE URL
set -eu
server=${PULSEGATE_URL:-http://127.0.0.1:8710}
resource=$1
id="job-$$-$(date +%s)"

pulsegate() {
  # In the query, no name can change the path.
  answer=$(curl --silent --show-error --fail-with-body --json "$2" \
    "$server/v1/resources/-/$1" --url-query "name=$resource" \
    ${PULSEGATE_CLIENT_TOKEN:+--header "Authorization: Bearer $PULSEGATE_CLIENT_TOKEN"}) || {
    echo "$answer" >&2
    exit 1
  }
}

pulsegate permits "{\"id\": \"$id\", \"wait\": \"30s\"}" # Held until it is this job's turn.

body=$(mktemp)
trap 'rm "$body"' EXIT
response=$(curl --silent --show-error --output "$body" --url "$2" \
  --write-out '{"status": %{response_code}, "headers": %{header_json}}')

pulsegate "permits/$id/report" "{\"response\": $response}" # A 429 now holds every worker back.
cat "$body"
