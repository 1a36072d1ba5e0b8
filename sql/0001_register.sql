-- The Group Call Register (3GPP TS 43.068 8.1, 9.1). One schema serves all MSCs of a network.

CREATE DOMAIN node_name AS text CHECK (VALUE ~ '^[A-Za-z0-9][A-Za-z0-9_.-]{0,31}$');
CREATE DOMAIN label AS text CHECK (char_length(VALUE) <= 100);
CREATE DOMAIN point_code AS integer CHECK (VALUE BETWEEN 0 AND 16777215);
CREATE DOMAIN sip_uri AS text CHECK (VALUE ~ '^sip:[!-~]{1,120}$' AND VALUE !~ '[<>"?]');
CREATE DOMAIN service AS text CHECK (VALUE IN ('vgcs', 'vbs'));
CREATE DOMAIN emlpp AS text CHECK (VALUE IN ('A', 'B', '0', '1', '2', '3', '4'));
-- Digits, not a number: leading zeros of a group ID count in a reference.
CREATE DOMAIN group_id AS text CHECK (VALUE ~ '^[0-9]{1,8}$');

CREATE TABLE msc (
	name node_name PRIMARY KEY,
	point_code point_code NOT NULL UNIQUE,
	number text CHECK (number ~ '^[0-9]{1,15}$'),
	sip_uri sip_uri UNIQUE
);

CREATE TABLE bsc (
	name node_name PRIMARY KEY,
	msc node_name NOT NULL REFERENCES msc ON UPDATE CASCADE,
	point_code point_code NOT NULL UNIQUE
);

CREATE TABLE cell (
	lac integer CHECK (lac BETWEEN 1 AND 65535 AND lac <> 65534),
	ci integer CHECK (ci BETWEEN 0 AND 65535),
	bsc node_name NOT NULL REFERENCES bsc ON UPDATE CASCADE,
	name label,
	PRIMARY KEY (lac, ci)
);
CREATE INDEX ON cell (bsc);

-- Area 0 adds no digit, so its references are bare group IDs.
CREATE TABLE area (
	area_id integer PRIMARY KEY CHECK (area_id BETWEEN 0 AND 9999999)
);

CREATE TABLE area_cell (
	area_id integer REFERENCES area ON DELETE CASCADE DEFERRABLE,
	lac integer,
	ci integer,
	originating boolean NOT NULL DEFAULT true,
	PRIMARY KEY (area_id, lac, ci),
	FOREIGN KEY (lac, ci) REFERENCES cell
);
CREATE INDEX ON area_cell (lac, ci);

CREATE FUNCTION call_reference(area_id integer, group_id text) RETURNS bigint
	LANGUAGE sql IMMUTABLE RETURN (area_id::text || group_id)::bigint;

CREATE TABLE group_call (
	service service NOT NULL,
	area_id integer NOT NULL REFERENCES area,
	group_id group_id NOT NULL,
	-- A number, as on the radio interface: area 1345 with group 2678 is area 13452 with group 678.
	reference bigint GENERATED ALWAYS AS (call_reference(area_id, group_id)) STORED
		CONSTRAINT reference_has_at_most_8_digits CHECK (reference <= 99999999),
	anchor node_name NOT NULL REFERENCES msc ON UPDATE CASCADE,
	name label,
	priority emlpp,
	-- NULL leaves it to the anchor's configuration; 0 is never.
	no_activity_s integer CHECK (no_activity_s BETWEEN 0 AND 86400),
	PRIMARY KEY (service, reference)
);
CREATE UNIQUE INDEX group_call_once_per_area ON group_call (area_id, service, (group_id::integer));

CREATE TABLE subscriber (
	imsi text PRIMARY KEY CHECK (imsi ~ '^[0-9]{6,15}$'),
	name label,
	max_priority emlpp
);

CREATE TABLE member (
	imsi text REFERENCES subscriber ON DELETE CASCADE,
	service service,
	group_id group_id,
	may_initiate boolean NOT NULL DEFAULT true,
	PRIMARY KEY (imsi, service, group_id)
);

-- Written behind by each MSC, for operators to see. No decision of a server rests on it.
CREATE TABLE ongoing_call (
	msc text,
	service service,
	reference integer,
	role text NOT NULL CHECK (role IN ('anchor', 'relay')),
	since timestamptz NOT NULL DEFAULT now(),
	PRIMARY KEY (msc, service, reference)
);

-- Every change first updates this one row. That tells the servers, and it makes writers take turns,
-- so that the checks below, which no index can do, see all earlier changes.
CREATE TABLE register_version (
	only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
	version bigint NOT NULL
);
INSERT INTO register_version VALUES (true, 0);

CREATE FUNCTION announce_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
	UPDATE register_version SET version = version + 1;
	PERFORM pg_notify('gcr_changed', '');
	RETURN NULL;
END $$;

CREATE PROCEDURE announce_changes_of(VARIADIC tables regclass[]) LANGUAGE plpgsql AS $$
DECLARE
	each_table regclass;
BEGIN
	FOREACH each_table IN ARRAY tables LOOP
		EXECUTE format('CREATE TRIGGER announce_change BEFORE INSERT OR UPDATE OR DELETE OR TRUNCATE ON %s
				EXECUTE FUNCTION announce_change()', each_table);
	END LOOP;
END $$;
CALL announce_changes_of('msc', 'bsc', 'cell', 'area', 'area_cell', 'group_call', 'subscriber', 'member');

CREATE FUNCTION check_point_codes() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
	clash record;
BEGIN
	SELECT msc.name AS msc, bsc.name AS bsc INTO clash FROM msc JOIN bsc USING (point_code) LIMIT 1;
	IF FOUND THEN
		RAISE unique_violation USING
			MESSAGE = format('MSC %s and BSC %s have the same point code', clash.msc, clash.bsc);
	END IF;
	RETURN NULL;
END $$;
CREATE TRIGGER check_point_codes AFTER INSERT OR UPDATE ON msc EXECUTE FUNCTION check_point_codes();
CREATE TRIGGER check_point_codes AFTER INSERT OR UPDATE ON bsc EXECUTE FUNCTION check_point_codes();

-- 9.2 a: service, group ID and originating cell lead to at most one call.
CREATE FUNCTION check_origins() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
	clash record;
BEGIN
	WITH overlap AS MATERIALIZED (
		SELECT DISTINCT ON (one.area_id, other.area_id) one.area_id, other.area_id AS other_id, lac, ci
		FROM area_cell one JOIN area_cell other USING (lac, ci)
		WHERE one.originating AND other.originating AND one.area_id <> other.area_id
			AND one.area_id IN (SELECT area_id FROM changed)
	)
	-- Not a join: during an import the planner takes group_call to be empty, and would compare all pairs.
	SELECT * INTO clash FROM overlap, LATERAL (
		SELECT service, group_id::integer FROM group_call WHERE area_id = overlap.area_id
		INTERSECT SELECT service, group_id::integer FROM group_call WHERE area_id = overlap.other_id
	) shared LIMIT 1;
	IF FOUND THEN
		RAISE unique_violation USING MESSAGE = format(
			'cell %s/%s would start %s group %s in both area %s and area %s',
			clash.lac, clash.ci, clash.service, clash.group_id, clash.area_id, clash.other_id);
	END IF;
	RETURN NULL;
END $$;
CREATE TRIGGER check_new_origins AFTER INSERT ON group_call
	REFERENCING NEW TABLE AS changed EXECUTE FUNCTION check_origins();
CREATE TRIGGER check_changed_origins AFTER UPDATE ON group_call
	REFERENCING NEW TABLE AS changed EXECUTE FUNCTION check_origins();
CREATE TRIGGER check_new_origins AFTER INSERT ON area_cell
	REFERENCING NEW TABLE AS changed EXECUTE FUNCTION check_origins();
CREATE TRIGGER check_changed_origins AFTER UPDATE ON area_cell
	REFERENCING NEW TABLE AS changed EXECUTE FUNCTION check_origins();
