-- What radios have reported of the emergency calls in which they took part.
CREATE TABLE confirmation (
	number bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
	-- Who took the report, when, and from whom.
	msc text NOT NULL,
	received timestamptz NOT NULL,
	imsi text NOT NULL,
	cell text NOT NULL,
	-- The rest is the radio's own word.
	functional_number text,
	role text NOT NULL,
	reference integer NOT NULL,
	priority text,
	duration_ms bigint NOT NULL,
	-- From the end of its part in the call until the report.
	age_ms bigint NOT NULL,
	-- 1: switched off, 2: radio failure, 16: the user has left.
	cause integer NOT NULL,
	-- The trigger sets it.
	ended timestamptz
);
CREATE INDEX ON confirmation (reference, ended);
CREATE INDEX ON confirmation (imsi, received);
CREATE INDEX ON confirmation (received);

-- A radio that has missed our answer reports again, maybe at another MSC. It then counts the age anew, so the end
-- is about the same; or it sends the same octets. Two calls of one length cannot end closer together than that length.
CREATE FUNCTION skip_repeated_confirmation() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER AS $$
BEGIN
	PERFORM pg_advisory_xact_lock(hashtext('vgcs-msc confirmation'));
	NEW.ended := NEW.received - NEW.age_ms * interval '1 ms';
	PERFORM FROM confirmation stored
	WHERE (imsi, role, reference, duration_ms, cause) = (NEW.imsi, NEW.role, NEW.reference, NEW.duration_ms, NEW.cause)
		AND functional_number IS NOT DISTINCT FROM NEW.functional_number
		AND (abs(extract(epoch FROM ended - NEW.ended)) <= least(5, greatest(duration_ms / 1000.0, 1))
			OR age_ms = NEW.age_ms AND abs(extract(epoch FROM received - NEW.received)) <= 600);
	RETURN CASE WHEN NOT FOUND THEN NEW END;
END $$;
CREATE TRIGGER skip_repeated_confirmation BEFORE INSERT ON confirmation
	FOR EACH ROW EXECUTE FUNCTION skip_repeated_confirmation();
REVOKE EXECUTE ON FUNCTION skip_repeated_confirmation FROM PUBLIC;

DO $$
DECLARE
	server text;
BEGIN
	EXECUTE format('ALTER FUNCTION skip_repeated_confirmation() SET search_path = pg_catalog, %I, pg_temp', current_schema());
	-- Roles that servers have already.
	FOR server IN SELECT grantee::regrole FROM pg_class, aclexplode(relacl)
		WHERE oid = 'call_record'::regclass AND privilege_type = 'INSERT' AND grantee NOT IN (0, relowner)
	LOOP
		EXECUTE format('GRANT INSERT ON confirmation TO %s', server);
	END LOOP;
END $$;
