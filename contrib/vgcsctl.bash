# shellcheck shell=bash
# Completion for vgcsctl. Its words come from the program's own help.

_vgcsctl() {
	local current=${COMP_WORDS[COMP_CWORD]} help choices words=() i
	help=$("${COMP_WORDS[0]}" --help)
	for ((i = 1; i < COMP_CWORD; i++)); do
		[[ ${COMP_WORDS[i]} == -* || ${COMP_WORDS[i - 1]} =~ ^--(db|vty|msc)$ ]] || words+=("${COMP_WORDS[i]}")
	done
	case $current/${#words[@]}/${words[0]-} in
	-*) choices=$(grep -o -E -e '--[a-z-]+' <<<"$help") ;;
	*/0/) choices=$(sed -n '/^Kinds/q; s/^  \([a-z]\+\).*/\1/p' <<<"$help") ;;
	*/1/list | */1/show | */1/add | */1/change | */1/remove)
		choices=$(sed -n '/^Kinds/,/^$/s/^  \([a-z-]\+\).*/\1/p' <<<"$help")
		;;
	*/1/call | */1/resolve | */1/history | */1/log | */1/alert)
		choices=$(sed -n "/^Kinds/q; s/^  ${words[0]} \\([a-z-]\\+\\).*/\\1/p" <<<"$help")
		;;
	*/2/call | */3/resolve) choices='vgcs vbs' ;;
	*) return ;;
	esac
	mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$current" | sort -u)
}
complete -o default -F _vgcsctl vgcsctl
