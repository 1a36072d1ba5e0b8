-- What the cells have heard in recorded calls. Servers may add to it, but not read it.
CREATE TABLE recording (
	number bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
	stored timestamptz NOT NULL DEFAULT now(),
	-- Those of the call's record, which comes only at its end.
	run bigint NOT NULL,
	serial bigint NOT NULL,
	-- From the start of the call.
	at_ms bigint NOT NULL,
	speakers text[] NOT NULL,
	-- Up to half a second of GSM full rate, in frames as RFC 3551 has them.
	frames bytea NOT NULL CHECK (length(frames) <= 825 AND length(frames) % 33 = 0),
	UNIQUE (run, serial, at_ms)
);
CREATE INDEX ON recording (stored);

-- They are the operator's, so that no server can have a recording removed early.
CREATE TABLE recording_bounds (
	only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
	days integer NOT NULL DEFAULT 30 CHECK (days >= 0),
	megabytes integer NOT NULL DEFAULT 1000 CHECK (megabytes >= 0)
);
INSERT INTO recording_bounds DEFAULT VALUES;

-- With its indexes a row takes at most 1,250 bytes, so counting rows bounds the size without reading them.
-- Each call removes only so many that a server need not wait for it, and returns how many.
CREATE FUNCTION prune_recordings() RETURNS bigint LANGUAGE sql SECURITY DEFINER AS $$
	WITH surplus AS (
		(SELECT number FROM recording WHERE stored < now() - make_interval(days => (SELECT days FROM recording_bounds))
			ORDER BY stored LIMIT 10000)
		UNION (SELECT number FROM recording
			WHERE number <= (SELECT max(number) FROM recording) - (SELECT megabytes * 800::bigint FROM recording_bounds)
			ORDER BY number LIMIT 10000)
	), gone AS (
		DELETE FROM recording WHERE number IN
			(SELECT number FROM recording WHERE number IN (TABLE surplus) FOR UPDATE SKIP LOCKED) RETURNING 1
	)
	SELECT count(*) FROM gone
$$;
REVOKE EXECUTE ON FUNCTION prune_recordings FROM PUBLIC;

DO $$
DECLARE
	server text;
BEGIN
	EXECUTE format('ALTER FUNCTION prune_recordings() SET search_path = pg_catalog, %I, pg_temp', current_schema());
	-- Roles that servers have already.
	FOR server IN SELECT grantee::regrole FROM pg_class, aclexplode(relacl)
		WHERE oid = 'call_record'::regclass AND privilege_type = 'INSERT' AND grantee NOT IN (0, relowner)
	LOOP
		EXECUTE format('GRANT INSERT ON recording TO %1$s; GRANT EXECUTE ON FUNCTION prune_recordings TO %1$s', server);
	END LOOP;
END $$;
