-- What each MSC has seen of each call. A record may be delivered twice, and is stored once.
CREATE TABLE call_record (
	number bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
	-- Random for each start of a server, and counted up within it.
	run bigint NOT NULL,
	serial bigint NOT NULL,
	msc text NOT NULL,
	role text NOT NULL,
	service text NOT NULL,
	reference integer NOT NULL,
	priority text,
	originator text,
	started timestamptz NOT NULL,
	ended timestamptz NOT NULL,
	-- NULL if it was never established.
	setup_ms integer,
	cells_reached integer NOT NULL,
	cells_missed text[] NOT NULL,
	talkers text[] NOT NULL,
	dispatchers text[] NOT NULL,
	cause text NOT NULL,
	-- [[milliseconds from the start, text], ...]
	events json NOT NULL,
	UNIQUE (run, serial)
);
CREATE INDEX ON call_record (reference, started);
CREATE INDEX ON call_record (started);
