-- Talker priority and group ciphering.

ALTER TABLE member ADD talker_priority text NOT NULL DEFAULT 'normal'
	CHECK (talker_priority IN ('normal', 'privileged', 'emergency'));

-- Shown to the other members while the subscriber talks. 136 bits is what MAP carries.
ALTER TABLE subscriber ADD talker_id text CHECK (talker_id ~ '^[ -~]{1,17}$');

-- The master key in use. A SIM holds two for each group, and key_id says which this is.
CREATE TABLE group_key (
	service service,
	group_id group_id,
	key_id integer NOT NULL DEFAULT 0 CHECK (key_id IN (0, 1)),
	algorithm text NOT NULL CHECK (algorithm IN ('a5/1', 'a5/3')),
	key text NOT NULL CHECK (key ~ '^[0-9a-f]{32}$'),
	opc text NOT NULL CHECK (opc ~ '^[0-9a-f]{32}$'),
	PRIMARY KEY (service, group_id)
);
CALL announce_changes_of('group_key');

-- VSTK_RAND is a secret permutation of a serial number. Servers reserve those in blocks.
CREATE TABLE vstk_serial (
	only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
	next bigint NOT NULL DEFAULT 0,
	secret uuid NOT NULL DEFAULT gen_random_uuid()
);
INSERT INTO vstk_serial DEFAULT VALUES;
