#!/bin/sh
# usage: read-part.sh all|ranked|minimal FILE [OPTION...]
#
# Reads part JOB_COMPLETION_INDEX of at most PARTS into the folder OUTPUT, in FORMAT. Run again, it
# finishes the part. The options are those that `modelstream split` takes.
set -eu

refuse() {
  echo "read-part.sh: $*" >&2
  exit 2
}

case ${PARTS:-} in
  '' | *[!0-9]*) refuse "PARTS must be the Job's completions; apply it with kubectl apply -k" ;;
esac
index=$JOB_COMPLETION_INDEX
split=$OUTPUT/split

# Two splits of one query need not agree, so the first that is published binds every pod. Renaming
# a folder onto one that has files fails, which picks one winner without trusting locks.
if [ ! -d "$split" ]; then
  mkdir -p "$OUTPUT"
  draft=$(mktemp -d "$OUTPUT/.split.XXXXXXXX")
  trap 'rm -rf "$draft"' EXIT
  chmod go+rx "$draft"
  modelstream split "$@" --parts "$PARTS" >"$draft/cursors"
  sync "$draft/cursors" "$draft"
  problem=$(mv -T "$draft" "$split" 2>&1) || [ -d "$split" ] || {
    echo "$problem" >&2
    exit 1
  }
  rm -rf "$draft"
fi
# No rows may outlive, in a power cut, the split that they belong to.
sync "$OUTPUT"

count=$(wc -l <"$split/cursors")
[ "$count" -gt 0 ] || refuse "$split/cursors is empty; to start again, name another OUTPUT"
[ "$count" -le "$PARTS" ] ||
  refuse "$split has $count parts, and the Job only $PARTS; raise completions or name another OUTPUT"
if [ "$index" -ge "$count" ]; then
  echo "read-part.sh: the split has $count parts, so index $index has nothing to read" >&2
  exit 0
fi

cursor=$(sed -n "$((index + 1))p" "$split/cursors")
# An empty cursor would read every row, not a part of them.
[ -n "$cursor" ] || refuse "$split/cursors lacks part $index; to start again, name another OUTPUT"

# The client replaces the shell, which as a pod's first process would ignore SIGTERM.
exec modelstream "$@" --cursor="$cursor" --format "$FORMAT" --output "$OUTPUT/part-$index.$FORMAT" \
  --checkpoint "$OUTPUT/checkpoint-$index" --stats "$OUTPUT/stats-$index.json"
