#!/usr/bin/env bash
# tshark reads tests/vectors.tsv as its last column says, and so vouches for what the unit tests compare with.
source tests/shell/lib.bash

checked=0
for layer in dtap bssap tcap; do
	mapfile -t rows < <(awk -F '\t' -v layer=$layer '$2 == layer' tests/vectors.tsv)
	for row in "${rows[@]}"; do
		hex=$(cut -f 3 <<<"$row")
		# Only in an SCCP message for subsystem 8 is every TCAP message taken for MAP.
		[ $layer != tcap ] || hex=$(printf '0981030507024208024208%02x%s' $((${#hex} / 2)) "$hex")
		echo "0000 $(fold -w 2 <<<"$hex" | xargs)"
	done | text2pcap -q -l 147 - "$work/$layer.pcap"

	declare -A dissector=([dtap]=gsm_a_dtap [bssap]=bssap [tcap]=sccp)
	mapfile -t fields < <(printf '%s\n' "${rows[@]}" | cut -f 4 | tr ' ' '\n' | grep -v '^#' | cut -d = -f 1 | sort -u)
	mapfile -t packets < <(tshark -r "$work/$layer.pcap" -T fields -E separator='|' "${fields[@]/#/-e}" \
		-o "uat:user_dlts:\"User 0 (DLT=147)\",\"${dissector[$layer]}\",\"0\",\"\",\"0\",\"\"" 2>/dev/null)

	for i in "${!rows[@]}"; do
		IFS='|' read -r -a values <<<"${packets[i]}|"
		for f in "${!fields[@]}"; do
			[[ "	${rows[i]} " =~ [[:space:]]${fields[f]}=([^ ]*) ]] || continue
			equal "${fields[f]}=${BASH_REMATCH[1]}" "${fields[f]}=${values[f]}"
			checked=$((checked + 1))
		done
	done
done
equal "$(tail -n +2 tests/vectors.tsv | cut -f 4 | tr ' ' '\n' | grep -c -v '^#')" $checked
