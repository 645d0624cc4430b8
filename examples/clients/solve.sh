#!/bin/sh
# Solves with curl, and picks the answer apart with jq. OPTIMD_SERVER names the daemon.
curl -sS "${OPTIMD_SERVER:-http://127.0.0.1:8642}/solve" -d '{
  "sense": "max", "c": [150, 450], "A": [[1, 2]], "row_upper": [180], "lower": 0, "upper": [120, 70]
}' | jq -r '"\(.status) \(.objective | round)"'
