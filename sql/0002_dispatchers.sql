-- Dispatchers, and how they and other MSCs prove over SIP who they are.

CREATE DOMAIN password AS text CHECK (VALUE ~ '^[ -9;-~]{1,64}$');

ALTER TABLE msc
	ADD source inet,
	ADD password password,
	ADD sip_i boolean NOT NULL DEFAULT false;

CREATE TABLE dispatcher (
	name node_name PRIMARY KEY,
	uri sip_uri,
	source inet,
	password password
);

ALTER TABLE group_call ADD UNIQUE (service, area_id, group_id);

-- The three lists of 3GPP TS 43.068 8.1.
CREATE TABLE call_dispatcher (
	service service,
	area_id integer,
	group_id group_id,
	dispatcher node_name REFERENCES dispatcher ON UPDATE CASCADE ON DELETE CASCADE,
	called boolean NOT NULL DEFAULT false,
	may_initiate boolean NOT NULL DEFAULT true,
	may_terminate boolean NOT NULL DEFAULT false,
	PRIMARY KEY (service, area_id, group_id, dispatcher),
	FOREIGN KEY (service, area_id, group_id) REFERENCES group_call (service, area_id, group_id) ON DELETE CASCADE
);
CREATE INDEX ON call_dispatcher (dispatcher);

CALL announce_changes_of('dispatcher', 'call_dispatcher');
