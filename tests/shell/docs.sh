#!/usr/bin/env bash
# The manual's examples run, its links lead somewhere, and it names what the programs have.
source tests/shell/lib.bash

# The lines of a page's code blocks that are marked so.
block() {
	awk -v fence="\`\`\`$2" '$0 == fence && !open { take = open = 1; next } /^```/ { open = !open; take = 0 } take' "$1"
}

block docs/cli.md sh >"$work/cli.sh"
[ "$(wc -l <"$work/cli.sh")" -gt 15 ] || fail 'docs/cli.md has lost its examples'
block docs/lab.md '' | sed -n '/^cab-1 enter/,$p' >"$work/lab.scenario"
echo "run cd '$work' && VGCS_VTY=127.0.0.12 bash -e cli.sh" >>"$work/lab.scenario"
says 0 'expect cab-3 hears' env -u LAB_ISOLATED lab/network --dir "$work/lab" --no-capture -- vgcs-lab -v run "$work/lab.scenario"

for page in README.md docs/*.md; do
	while read -r link; do
		[ -e "$(dirname "$page")/$link" ] || fail "$page links to $link"
	done < <(grep -o -P '\]\(\K[^)#]+' "$page")
done
# shellcheck disable=SC2016 # backticks are Markdown's
grep '^|' docs/conformance.md | grep -o -P '`\K[a-z_-]+(/[a-z-]+|_test)(?=`)' | while read -r name; do
	[ -e "tests/scenarios/$name.scenario" ] || [ -e "tests/unit/$name.c" ] || fail "docs/conformance.md names $name"
done

while read -r name default; do
	grep -q -F "| \`$name\` | $default |" docs/configuration.md || fail "docs/configuration.md lacks the timer $name $default"
done < <(sed -n 's/.*X(T_[A-Z_]*, "\([^"]*\)", \([0-9]*\).*/\1 \2/p' server/timers.h)
vgcsctl export --with-secrets "$work/all" >/dev/null
for column in $(head -q -n 1 "$work"/all/*.csv | tr , ' '); do
	grep -q -w "$column" docs/register.md || fail "docs/register.md lacks the column $column"
done
while read -r command; do
	grep -q -e "$command" contrib/vgcsctl.1 || fail "the man page lacks $command"
done < <(vgcsctl --help | sed -n '/^Kinds/q; s/^  \([a-z]\+\( [a-z-]\+\( \|$\)\)\?\).*/\1/p')

completions() {
	COMP_WORDS=(vgcsctl "$@") COMP_CWORD=$#
	_vgcsctl
	echo "${COMPREPLY[*]}"
}
source contrib/vgcsctl.bash
equal 'remove resolve' "$(completions re)"
equal 'reset-emergency revoke-uplink' "$(completions --vty north call re)"
equal 'call call-alert call-dispatcher' "$(completions list ca)"
equal '--dry-run' "$(completions import --dr)"
