#!/usr/bin/env bash
# The manual's links lead somewhere, and it names what the programs have.
source tests/shell/lib.bash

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

while read -r word; do
	grep -q -F -e "${word//-/\\-}" contrib/vgcs-lab.1 || fail "the man page of vgcs-lab lacks $word"
done < <(vgcs-lab --help | sed -n 's/^  \(\(--\)\?[a-z][a-z-]*\).*/\1/p')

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
