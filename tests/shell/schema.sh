#!/usr/bin/env bash
# The database holds the register's rules by itself, and the programs insist on their own schema.
source tests/shell/lib.bash

call="INSERT INTO group_call (service, area_id, group_id, anchor) VALUES"
says 1 'duplicate key' sql "INSERT INTO area VALUES (1000); $call ('vgcs', 1000, '1299', 'north')"
says 1 reference_has_at_most_8_digits sql "$call ('vgcs', 10001, '2999', 'north')"
says 1 'would start vgcs group 200 in both area 10001 and area 20000' sql "$call ('vgcs', 10001, '200', 'north')"
says 1 'cell 2/201 would start vgcs group 299' sql 'UPDATE area_cell SET originating = true WHERE area_id = 10001 AND ci = 201'
says 1 'MSC north and BSC alder have the same point code' sql "UPDATE bsc SET point_code = 185 WHERE name = 'alder'"
says 1 'foreign key' sql "DELETE FROM bsc WHERE name = 'alder'"
says 0 '' sql "$call ('vbs', 10001, '299', 'north')"

version=$(sql 'SELECT max(version) FROM schema_migration')
says 0 "The register has schema $version." vgcsctl migrate
[[ $output != *Applied* ]] || fail 'a migration is applied twice'

sql "INSERT INTO schema_migration VALUES (999, 'from a later release')"
says 1 'upgrade vgcs-msc' vgcsctl migrate
says 1 'upgrade vgcs-msc' vgcsctl import config/example

sql 'CREATE DATABASE empty'
says 1 "run 'vgcsctl migrate'" vgcsctl --db "$VGCS_DB&dbname=empty" export "$work/none"
printf 'msc\n name north\n register %s\n' "$VGCS_DB&dbname=empty" >"$work/msc.cfg"
says 1 "run 'vgcsctl migrate'" vgcs-msc -c "$work/msc.cfg"

says 1 'the database is not named as' vgcsctl --db 'postgresql://me:sesame@[::1/gcr' migrate
[[ $output != *sesame* ]] || fail 'a password is printed'
says 2 Usage: vgcsctl frobnicate
