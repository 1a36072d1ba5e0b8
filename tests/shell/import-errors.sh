#!/usr/bin/env bash
# A wrong folder is refused with file, line and cause, and changes nothing.
source tests/shell/lib.bash
before=$(register)

# refused FILE LINE-TO-ADD MESSAGE
refused() {
	fresh_network
	echo "$2" >>"$work/network/$1"
	says 1 "$3" vgcsctl import "$work/network"
}

refused mscs.csv west,0.23.1 'mscs.csv:5: error: this point code is already on line 2'
refused mscs.csv west,8.0.0 "mscs.csv:5: error: point_code '8.0.0' is not a point code"
refused mscs.csv 'west,0.25.0,,sip:a>b' "mscs.csv:5: error: sip_uri 'sip:a>b' is not the SIP URI"
refused mscs.csv "x'); DROP TABLE msc; --,0.25.0" 'is not a name'
refused mscs.csv west,37165 'mscs.csv:5: error: point_code 37165 is not from 0.0.1 to 7.255.7; has a spreadsheet taken it for a date?'
refused bscs.csv oak,north,0 'bscs.csv:8: error: point_code 0 is not from'
refused areas.csv 7,1,120-130 'cell 1/120 is not in cells.csv, nor any up to 130'
refused areas.csv 7,1,110-101 "ci '110-101' is not a range"
refused bscs.csv oak,west,0.25.0 'bscs.csv:8: error: MSC west is not in mscs.csv'
refused bscs.csv oak,north,186 'bscs.csv:8: error: MSC central has this point code'
refused cells.csv 1,101,alder 'cells.csv:32: error: the same lac, ci is already on line 2'
refused cells.csv 0,1,alder "cells.csv:32: error: lac '0' is not a number from 1"
refused cells.csv 1,1.000,alder "ci '1.000' is not a number"
refused cells.csv 1,,alder 'cells.csv:32: error: ci is empty'
refused cells.csv 1,1,alder,North,South 'cells.csv:32: error: there are more values than columns'
refused cells.csv '1,1,alder,"North' 'cells.csv:32: error: a quote is opened and never closed'
refused areas.csv 10001,9,9 'error: cell 9/9 is not in cells.csv'
refused areas.csv 10001,3,301,maybe "originating 'maybe' is neither yes nor no"
refused areas.csv 10001,3,301,yes 'calls.csv:3: error: cell 3/301 would start group 299 both here and in area 10001 on line 2'
refused calls.csv vgcs,10001,2999,north 'calls.csv:8: error: area and group make the reference 100012999, which has more than 8 digits'
refused calls.csv vgcs,40000,299,north 'calls.csv:8: error: area 40000 is not in areas.csv'
refused calls.csv vgcs,10001,298,north,,5 "priority '5' is not a priority"
refused subscribers.csv 1010000000099 'subscribers.csv:12: error: imsi '"'1010000000099'"' seems to have lost its leading zeros'
refused subscribers.csv 1.01E+12 'was rounded by a spreadsheet'
refused members.csv 001019999999999,vgcs,299 'is not in subscribers.csv'
refused call_dispatchers.csv vgcs,10001,200,controller 'vgcs group 200 in area 10001 is not in calls.csv'

# References are unique as numbers: area 1000 with group 1299 is area 10001 with group 299.
fresh_network
echo 1000,1,101,no >>"$work/network/areas.csv"
echo vgcs,1000,1299,north >>"$work/network/calls.csv"
says 1 'calls.csv:8: error: the reference 10001299 is also that of area 10001 with group 299 on line 2' vgcsctl import "$work/network"

# A spreadsheet has taken the zero from one file, or a heading is not quite ours.
for spoilt in '020 20' '20 020'; do
	fresh_network
	echo "vgcs,10001,${spoilt% *},north" >>"$work/network/calls.csv"
	echo "001010000000001,vgcs,${spoilt#* }" >>"$work/network/members.csv"
	says 1 "members.csv:27: error: group ${spoilt#* } is ${spoilt% *} in calls.csv" vgcsctl import "$work/network"
done
for heading in prio Priorität 'eMLPP prio.'; do
	fresh_network
	sed -i "1s/priority/$heading/" "$work/network/calls.csv"
	says 1 "unknown column '$heading'; is 'priority' meant?" vgcsctl import "$work/network"
done

# All errors come at once; lines are counted across a name with a line break.
fresh_network
printf '1,1,alder,"two\nlines"\n1,x,alder\n' >>"$work/network/cells.csv"
sed -i '1s/priority/priorty/' "$work/network/calls.csv"
rm "$work/network/members.csv"
printf 'name,password\ndesk,se:cret\n' >"$work/network/dispatchers.csv"
says 1 '4 errors; the register is unchanged' vgcsctl import "$work/network"
for message in "cells.csv:34: error: ci 'x'" "calls.csv:1: error: unknown column 'priorty'; is 'priority' meant?" \
	'members.csv: error: No such file' 'dispatchers.csv:2: error: password is not'; do
	[[ $output == *"$message"* ]] || fail "'$message' is not in: $output"
done
[[ $output != *cret* ]] || fail 'a password is printed'

fresh_network
head -c 300 /bin/sh >"$work/network/cells.csv"
says 1 'cells.csv: error: not a text file' vgcsctl import "$work/network"
: >"$work/network/cells.csv"
says 1 'cells.csv:1: error: found no header; the columns are: lac, ci, bsc, name' vgcsctl import "$work/network"

equal "$before" "$(register)"
