#!/usr/bin/env bash
# Files as people and spreadsheets save them give what the clean ones do, and exports come back whole.
source tests/shell/lib.bash

clean_network() {
	fresh_network
	sed -i 's/Aldermoor yard/Gare de Pré/' "$work/network/cells.csv"
}
clean_network
vgcsctl import "$work/network"
clean=$(register)

# same FILTER: all files go through this shell command.
same() {
	local file
	clean_network
	for file in "$work"/network/*.csv; do
		bash -c "$1" <"$file" >"$work/changed"
		mv "$work/changed" "$file"
	done
	says 0 Imported vgcsctl import "$work/network"
	equal "$clean" "$(register)"
}

same 'printf "\xef\xbb\xbf"; sed "s/$/\r/"'
same 'tr , "\t" | iconv -t UTF-16'
same 'iconv -t UTF-16BE'
same 'tr , ";" | iconv -t WINDOWS-1252'
[[ $output == *'cells.csv: warning: is not UTF-8'* ]] || fail 'no word of the code page'
same 'tr "\n" "\r"'
same 'echo sep=\;; tr , ";"'
same 'echo "Line plan, as of May"; echo; sed "1s/.*/\U&/; 1s/_/ /g; s/,/ , /g; G"; echo ,,,'
same 'sed "s/[^,]*/\"&\"/g"'
same 'sed -E "s/^([^,]*),([^,]*)/\2,\1/; s/$/,/"'
same 'sed -E "s/,(299|200|101),/,\1.0,/; s/^(00101[0-9]*)/=\"\1\"/; s/,yes/,TRUE/; s/^vgcs/VGCS/; s/0\.23\.1/185/"'

same 'sed "s/,yes/,WAHR/g; s/,no\b/,FALSCH/g; 1s/_//g"'
same 'sed "s/,yes/,x/g; s/,no\b/,/g"'
same 'sed "s/,yes/,Ja/g; s/,no\b/,nein/g; s/^1,101,/0x0001,0x65,/; s/0\.23\.1/0-23-1/"'
same 'sed "/^10001,1,10[2-5],yes/d; s/^10001,1,101,yes/10001,1,100 - 105,yes/"'

# Names stay text: in SQL, and in the spreadsheet that opens the export.
fresh_network
cat >>"$work/network/cells.csv" <<'CSV'
9,1,alder,=HYPERLINK(1)
9,2,alder,"x""; DROP TABLE cell; --\.,"
9,3,alder,''+1
9,4,alder,'t Hoekje
CSV
printf 'name,password\ncontroller,=sesame\nsignaller,\n' >"$work/network/dispatchers.csv"
vgcsctl import "$work/network"
equal $'=HYPERLINK(1)\nx"; DROP TABLE cell; --\\.,\n\'+1\n\'t Hoekje' "$(sql 'SELECT name FROM cell WHERE lac = 9 ORDER BY ci')"
before=$(register)
vgcsctl export "$work/export"
grep -q -x "9,1,alder,'=HYPERLINK(1)" "$work/export/cells.csv" || fail 'a formula is exported as it is'

# The export has no password, and importing it keeps the one that is stored.
! grep -r sesame "$work/export" || fail 'a password is exported'
vgcsctl import "$work/export"
equal "$before" "$(register)"
equal 600 "$(stat -c %a "$work/dump/dispatchers.csv")"
vgcsctl import "$work/dump"
equal '=sesame' "$(sql "SELECT password FROM dispatcher WHERE name = 'controller'")"
