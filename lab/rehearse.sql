-- Moves a register's real addresses to loopback, so that the lab can run its MSCs and rings no real phone.
BEGIN;
SET LOCAL vgcs.command = 'rehearsal on loopback';

-- Each server needs an address of its own, for its VTY.
UPDATE msc SET sip_uri = 'sip:' || host('127.0.2.0'::inet + n) || ':5060', source = NULL FROM (
	SELECT name, row_number() OVER (ORDER BY name) AS n, sip_uri ~ '^sip:127\.[0-9.]+(:|;|$)' AS is_local,
		count(*) OVER (PARTITION BY substring(sip_uri from '^sip:([^:;]*)')) AS sharers
	FROM msc) r
WHERE r.name = msc.name AND (is_local IS NOT true OR sharers > 1);
UPDATE msc SET vty = NULL, source = CASE WHEN source <<= '127.0.0.0/8' THEN source END;

-- The lab's phones have no passwords.
UPDATE dispatcher SET uri = 'sip:' || r.name || '@' || host(ip) || ':5060', source = ip, password = NULL FROM (
	SELECT name, '127.0.64.0'::inet + row_number() OVER (ORDER BY name) AS ip FROM dispatcher) r
WHERE r.name = dispatcher.name AND uri !~ '^sip:([^@]*@)?127\.[0-9.]+(:|;|$)';
UPDATE dispatcher SET source = '127.0.0.1' WHERE NOT source <<= '127.0.0.0/8';
-- Phones that have registered with the real network would be rung too.
DELETE FROM registration;
COMMIT;
