-- Where the phones of dispatchers have registered, so that every server can call them.

-- It is no part of the register: it has no trigger and no foreign key, and so never waits for a change of that.
CREATE TABLE registration (
	dispatcher node_name,
	contact text CHECK (contact ~ '^[!-~]{1,255}$' AND contact !~ '[<>"]'),
	-- The proxies on the way, as the value of a Route header.
	route text NOT NULL CHECK (route ~ '^[ -~]*$' AND length(route) < 512),
	-- Where the REGISTER came from, and who took it.
	source sip_uri NOT NULL,
	msc node_name NOT NULL,
	-- A NAT or a connection lets only that MSC reach the phone.
	is_private boolean NOT NULL,
	expires timestamptz NOT NULL,
	PRIMARY KEY (dispatcher, contact)
);

-- Roles that servers have already.
DO $$
DECLARE
	server text;
BEGIN
	FOR server IN SELECT grantee::regrole FROM pg_class, aclexplode(relacl)
		WHERE oid = 'ongoing_call'::regclass AND privilege_type = 'INSERT' AND grantee NOT IN (0, relowner)
	LOOP
		EXECUTE format('GRANT SELECT, INSERT, UPDATE, DELETE ON registration TO %s', server);
	END LOOP;
END $$;
