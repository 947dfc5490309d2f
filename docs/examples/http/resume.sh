#!/bin/bash
# Prints every row of a stream once, however often the transfer breaks.
# usage: resume.sh 'http://127.0.0.1:8080/v1/sessions/ID/all?assume=motor'
set -u
saved=$(mktemp)
trap 'rm -f "$saved"' EXIT

for ((failures = 1; failures <= 10; failures++)); do
  before=$(<"$saved")
  # Rows wait for the cursor after them, since the next attempt would bring them again.
  # awk ends with 0 after the summary, with 2 if asking again cannot help, and otherwise with 1.
  curl --silent --show-error --no-buffer --data cursors --data-urlencode "cursor@$saved" "$1" |
    awk -F '"' -v saved="$saved" '
      function release(i) { for (i = 0; i < n; i++) print held[i]; n = 0 }
      BEGIN { code = 1; n = 0 }
      /^[{]"cursor":".*"[}]$/ { release(); printf "%s", $4 >saved; close(saved); next }
      /^[{]"summary":/ { release(); code = 0; next }
      /^[{]"error":/ { print >"/dev/stderr"; if ($6 != "UNAVAILABLE") code = 2; next }
      { held[n++] = $0 }
      END { exit code }'
  code=$?
  ((code == 1)) || exit "$code"
  [[ $(<"$saved") == "$before" ]] || failures=1
  echo "resuming" >&2
  sleep "$((failures / 5)).$((failures % 5 * 2))"
done
exit 1
